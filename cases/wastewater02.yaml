format: 1
name: wastewater02
description: Shared treatment units that may feed each other and themselves (NLP)
reference: MINLPLib, instance wastewater02m1; its best known value is 130.702544.
flow_unit: t/h
hours_per_year: 1
self_recycle: true

qualities:
  A: {unit: ppm, species: true}

sources:
  S1: {flow: 60, quality: {A: 400}}
  S2: {flow: 20, quality: {A: 800}}

discharges:
  outfall: {max: {A: 10}}

interceptors:
  T1: {shared: true, removal: {A: 0.99}, max: {A: 200}, price: 1, max_flow: 240}
  T2: {shared: true, removal: {A: 0.8}, max: {A: 1000}, price: 1, max_flow: 240}
