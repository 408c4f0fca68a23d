format: 1
name: gdplib-water-network
description: Five effluents and five shared treatment units with concave costs (MINLP)
reference: Ruiz and Grossmann (2009), by way of GDPlib's water_network; its optimum is 348,337.04.
flow_unit: t/h
hours_per_year: 1
annualization: 1      # the costs are yearly
self_recycle: true

qualities:
  A: {unit: ppm, species: true}
  B: {unit: ppm, species: true}
  C: {unit: ppm, species: true}
  D: {unit: ppm, species: true}

sources:
  S1: {flow: 10, quality: {A: 1, B: 1, C: 1, D: 1}}
  S2: {flow: 15, quality: {A: 1.3333333333333333, B: 0, C: 0, D: 0.6666666666666666}}
  S3: {flow: 5, quality: {A: 2, B: 2, C: 0, D: 4}}
  S4: {flow: 20, quality: {A: 1.5, B: 0.5, C: 0.5, D: 0}}
  S5: {flow: 10, quality: {A: 2, B: 2, C: 0, D: 0}}

discharges:
  outfall: {max: {A: 0.5, B: 0.5, C: 0.5, D: 0.5}}

interceptors:
  T1: {shared: true, removal: {A: 0.95, B: 0.95, C: 0.6, D: 0}, max: {A: 4, B: 4, C: 4, D: 4}, price: 8000, capacity_cost: 1500, exponent: 0.7, min_flow: 5, max_flow: 60}
  T2: {shared: true, removal: {A: 0.08, B: 0.8, C: 0.6, D: 0}, max: {A: 4, B: 4, C: 4, D: 4}, price: 8000, capacity_cost: 1000, exponent: 0.7, min_flow: 3, max_flow: 60}
  T3: {shared: true, removal: {A: 0, B: 0.6, C: 0.95, D: 0.95}, max: {A: 4, B: 4, C: 4, D: 4}, price: 8000, capacity_cost: 4000, exponent: 0.7, min_flow: 4, max_flow: 60}
  T4: {shared: true, removal: {A: 0, B: 0.6, C: 0.8, D: 0.85}, max: {A: 4, B: 4, C: 4, D: 4}, price: 8000, capacity_cost: 3000, exponent: 0.7, min_flow: 3, max_flow: 60}
  T5: {shared: true, removal: {A: 0, B: 0.6, C: 0.85, D: 0.8}, max: {A: 4, B: 4, C: 4, D: 4}, price: 8000, capacity_cost: 3000, exponent: 0.7, min_flow: 1, max_flow: 60}
