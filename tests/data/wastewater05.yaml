format: 1
name: wastewater05
description: Shared treatment units that may feed each other and themselves (NLP)
reference: MINLPLib, instance wastewater05m1; its best known value is 229.700839.
flow_unit: t/h
hours_per_year: 1
self_recycle: true

qualities:
  A: {unit: ppm, species: true}
  B: {unit: ppm, species: true}
  C: {unit: ppm, species: true}

sources:
  S1: {flow: 13.1, quality: {A: 10, B: 390, C: 25}}
  S2: {flow: 32.7, quality: {A: 110, B: 16780, C: 40}}
  S3: {flow: 56.5, quality: {A: 100, B: 25, C: 35}}

discharges:
  outfall: {max: {A: 2, B: 2, C: 5}}

interceptors:
  T1: {shared: true, removal: {A: 0, B: 0.999, C: 0}, max: {A: 20000, B: 20000, C: 20000}, price: 1, max_flow: 306.9}
  T2: {shared: true, removal: {A: 0.9, B: 0.9, C: 0.97}, max: {A: 20000, B: 20000, C: 20000}, price: 1, max_flow: 306.9}
  T3: {shared: true, removal: {A: 0.95, B: 0, C: 0.2}, max: {A: 20000, B: 20000, C: 20000}, price: 1, max_flow: 306.9}
