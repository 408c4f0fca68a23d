format: 1
name: wang-smith-1994-fixed-load
description: Four operations that each pick up a fixed load
reference: Wang and Smith (1994); the figures are those in the repositories maneetgoyal/WaterPinch and ROMDHANA/WaterOptim
flow_unit: t/h
currency: USD
objective: fresh

qualities:
  impurity: {unit: ppm, species: true}

fresh:
  W1:
    quality: {impurity: 0}

operations:
  U1:
    load: {impurity: 2000 g/h}
    max: {impurity: 0}
    max_outlet: {impurity: 100}
  U2:
    load: {impurity: 5000 g/h}
    max: {impurity: 50}
    max_outlet: {impurity: 100}
  U3:
    load: {impurity: 30000 g/h}
    max: {impurity: 50}
    max_outlet: {impurity: 800}
  U4:
    load: {impurity: 4000 g/h}
    max: {impurity: 400}
    max_outlet: {impurity: 800}

discharges:
  outfall: {}
