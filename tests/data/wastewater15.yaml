format: 1
name: wastewater15
description: Shared treatment units that may feed each other and themselves (NLP)
reference: MINLPLib, instance wastewater15m1; its best known value is 2446.428571.
flow_unit: t/h
hours_per_year: 1
self_recycle: true

qualities:
  A: {unit: ppm, species: true}
  B: {unit: ppm, species: true}
  C: {unit: ppm, species: true}

sources:
  S1: {flow: 150, quality: {A: 10, B: 200, C: 350}}
  S2: {flow: 70, quality: {A: 110, B: 140, C: 100}}
  S3: {flow: 900, quality: {A: 100, B: 25, C: 90}}

discharges:
  outfall: {max: {A: 10, B: 15, C: 20}}

interceptors:
  T1: {shared: true, removal: {A: 0.9, B: 0, C: 0.7}, max: {A: 145, B: 400, C: 200}, price: 1, max_flow: 3360}
  T2: {shared: true, removal: {A: 0.7, B: 0.9, C: 0.4}, max: {A: 110, B: 90, C: 120}, price: 1, max_flow: 3360}
  T3: {shared: true, removal: {A: 0, B: 0.8, C: 0}, max: {A: 90, B: 100, C: 300}, price: 1, max_flow: 3360}
