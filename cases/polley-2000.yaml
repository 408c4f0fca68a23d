# Published target: fresh 70 t/h, pinch at 150 ppm.
format: 1
name: polley-2000
description: Four sources and four sinks with one pinch
reference: >-
  Polley (2000); the figures are those in the repositories
  maneetgoyal/WaterPinch and ROMDHANA/WaterOptim
flow_unit: t/h
objective: fresh

qualities:
  impurity: {unit: ppm, species: true}

sources:
  S1: {flow: 50, quality: {impurity: 50}}
  S2: {flow: 100, quality: {impurity: 100}}
  S3: {flow: 70, quality: {impurity: 150}}
  S4: {flow: 60, quality: {impurity: 250}}

fresh:
  W1: {quality: {impurity: 0}}

sinks:
  K1: {flow: 50, max: {impurity: 20}}
  K2: {flow: 100, max: {impurity: 50}}
  K3: {flow: 80, max: {impurity: 100}}
  K4: {flow: 70, max: {impurity: 200}}

discharges:
  outfall: {}
