# Published target: fresh 2.057 kg/s, pinch at 14 ppm.
format: 1
name: acrylonitrile
description: Water in an acrylonitrile plant, where one sink takes no impurity
reference: >-
  The acrylonitrile example of the water-pinch literature; the figures are those in the repositories
  maneetgoyal/WaterPinch and ROMDHANA/WaterOptim
flow_unit: kg/s
objective: fresh

qualities:
  impurity: {unit: ppm, species: true}

sources:
  S1: {flow: 0.8, quality: {impurity: 0}}
  S2: {flow: 5, quality: {impurity: 14}}
  S3: {flow: 5.9, quality: {impurity: 25}}
  S4: {flow: 1.4, quality: {impurity: 34}}

fresh:
  W1: {quality: {impurity: 0}}

sinks:
  K1: {flow: 1.2, max: {impurity: 0}}
  K2: {flow: 5.8, max: {impurity: 10}}

discharges:
  outfall: {}
