format: 1
name: waterund01
description: Water-using operations with several contaminants (NLP)
reference: MINLPLib, instance waterund01; its best known value is 86.833333.
flow_unit: t/h
objective: fresh
self_recycle: true

qualities:
  A: {unit: ppm, species: true}
  B: {unit: ppm, species: true}

sources:
  S1: {flow: 60, quality: {A: 250, B: 100}}

fresh:
  W1: {quality: {A: 0, B: 0}}

sinks:
  K1: {flow: 70, max: {A: 200, B: 80}}

operations:
  U1: {load: {A: 690 g/h, B: 1380 g/h}, max: {A: 20, B: 60}, max_outlet: {A: 50, B: 120}, max_flow: 23}
  U2: {load: {A: 2350 g/h, B: 2820 g/h}, max: {A: 50, B: 20}, max_outlet: {A: 100, B: 80}, max_flow: 47}
  U3: {load: {A: 6150 g/h, B: 18450 g/h}, max: {A: 100, B: 150}, max_outlet: {A: 150, B: 300}, max_flow: 123}

discharges:
  outfall: {}
