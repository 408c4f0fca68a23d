# Published target: fresh 200 t/h, pinches at 100 and 180 ppm.
format: 1
name: sorin-bedard-1999
description: Five sources and six sinks with two pinches
reference: >-
  Sorin and Bedard (1999); the figures are those in the repositories
  maneetgoyal/WaterPinch and ROMDHANA/WaterOptim
flow_unit: t/h
objective: fresh

qualities:
  impurity: {unit: ppm, species: true}

sources:
  S1: {flow: 120, quality: {impurity: 100}}
  S2: {flow: 80, quality: {impurity: 140}}
  S3: {flow: 140, quality: {impurity: 180}}
  S4: {flow: 80, quality: {impurity: 230}}
  S5: {flow: 195, quality: {impurity: 250}}

fresh:
  W1: {quality: {impurity: 0}}

sinks:
  K1: {flow: 120, max: {impurity: 0}}
  K2: {flow: 80, max: {impurity: 50}}
  K3: {flow: 80, max: {impurity: 50}}
  K4: {flow: 140, max: {impurity: 140}}
  K5: {flow: 80, max: {impurity: 170}}
  K6: {flow: 195, max: {impurity: 240}}

discharges:
  outfall: {}
