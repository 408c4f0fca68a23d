format: 1
name: wastewater12
description: Shared treatment units that may feed each other and themselves (NLP)
reference: MINLPLib, instance wastewater12m1; its best known value is 1201.038462.
flow_unit: t/h
hours_per_year: 1
self_recycle: true

qualities:
  A: {unit: ppm, species: true}

sources:
  S1: {flow: 90, quality: {A: 330}}
  S2: {flow: 350, quality: {A: 50}}
  S3: {flow: 200, quality: {A: 150}}
  S4: {flow: 40, quality: {A: 240}}
  S5: {flow: 130, quality: {A: 120}}

discharges:
  outfall: {max: {A: 10}}

interceptors:
  T1: {shared: true, removal: {A: 0.95}, max: {A: 30}, price: 1, max_flow: 2430}
  T2: {shared: true, removal: {A: 0.8}, max: {A: 100}, price: 1, max_flow: 2430}
  T3: {shared: true, removal: {A: 0.85}, max: {A: 50}, price: 1, max_flow: 2430}
  T4: {shared: true, removal: {A: 0.12}, max: {A: 227}, price: 1, max_flow: 2430}
  T5: {shared: true, removal: {A: 0.3}, max: {A: 100}, price: 1, max_flow: 2430}
  T6: {shared: true, removal: {A: 0.6}, max: {A: 300}, price: 1, max_flow: 2430}
  T7: {shared: true, removal: {A: 0.67}, max: {A: 12}, price: 1, max_flow: 2430}
  T8: {shared: true, removal: {A: 0.7}, max: {A: 970}, price: 1, max_flow: 2430}
  T9: {shared: true, removal: {A: 0.6}, max: {A: 20}, price: 1, max_flow: 2430}
  T10: {shared: true, removal: {A: 0.7}, max: {A: 250}, price: 1, max_flow: 2430}
