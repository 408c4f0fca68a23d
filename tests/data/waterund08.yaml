format: 1
name: waterund08
description: Water-using operations with several contaminants (NLP)
reference: MINLPLib, instance waterund08; its best known value is 164.489775.
flow_unit: t/h
objective: fresh
self_recycle: true

qualities:
  A: {unit: ppm, species: true}
  B: {unit: ppm, species: true}
  C: {unit: ppm, species: true}
  D: {unit: ppm, species: true}

fresh:
  W1: {quality: {A: 5, B: 0, C: 0, D: 2}}
  W2: {quality: {A: 0, B: 2, C: 3, D: 2}}
  W3: {quality: {A: 0, B: 4, C: 0, D: 3}}

operations:
  U1: {load: {A: 1080 g/h, B: 28296 g/h, C: 2520 g/h, D: 2016 g/h}, max: {A: 0, B: 7, C: 0, D: 12}, max_outlet: {A: 15, B: 400, C: 35, D: 40}, max_flow: 72}
  U2: {load: {A: 3400 g/h, B: 32300 g/h, C: 4590 g/h, D: 1122 g/h}, max: {A: 20, B: 300, C: 45, D: 34}, max_outlet: {A: 120, B: 1250, C: 180, D: 67}, max_flow: 34}
  U3: {load: {A: 5600 g/h, B: 1400 g/h, C: 11200 g/h, D: 2408 g/h}, max: {A: 120, B: 20, C: 200, D: 56}, max_outlet: {A: 220, B: 45, C: 400, D: 99}, max_flow: 56}
  U4: {load: {A: 3348 g/h, B: 2108 g/h, C: 1860 g/h, D: 1364 g/h}, max: {A: 23, B: 43, C: 15, D: 123}, max_outlet: {A: 50, B: 60, C: 30, D: 134}, max_flow: 124}
  U5: {load: {A: 1500 g/h, B: 190000 g/h, C: 1500 g/h, D: 4425 g/h}, max: {A: 90, B: 400, C: 60, D: 57}, max_outlet: {A: 150, B: 8000, C: 120, D: 234}, max_flow: 25}

discharges:
  outfall: {}
