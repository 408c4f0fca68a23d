# Published target: no fresh water.
format: 1
name: jacob-2002-zero-fresh
description: A threshold problem that needs no fresh water
reference: >-
  Jacob and others (2002); the figures are those in the repositories
  maneetgoyal/WaterPinch and ROMDHANA/WaterOptim
flow_unit: t/h
objective: fresh

qualities:
  impurity: {unit: ppm, species: true}

sources:
  S1: {flow: 500, quality: {impurity: 100}}
  S2: {flow: 2000, quality: {impurity: 110}}
  S3: {flow: 400, quality: {impurity: 110}}
  S4: {flow: 300, quality: {impurity: 60}}

fresh:
  W1: {quality: {impurity: 0}}

sinks:
  K1: {flow: 1200, max: {impurity: 120}}
  K2: {flow: 800, max: {impurity: 105}}
  K3: {flow: 500, max: {impurity: 80}}

discharges:
  outfall: {}
