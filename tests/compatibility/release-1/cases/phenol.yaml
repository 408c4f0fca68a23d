format: 1
name: phenol
description: Phenol from cumene, with recycle and a treatment train designed together
reference: Ponce-Ortega, Hortua, El-Halwagi and Jiménez-Gutiérrez (2009), AIChE Journal 55, 2329-2344.

assumptions:
- The fresh prices are 0.0006 and 0.0004 USD/lb, which reproduce the costs of the paper; it prints them rounded.
- Every stream has a density of 1 kg/L (printed, 1.00017).
- Recovery efficiency 0.95, toxicity price 0.36 USD/kg and reagents of 10 mol/L are assumed; the paper prints none.
flow_unit: kg/h
currency: USD
hours_per_year: 8000

qualities:
  phenol: {unit: kg/kg, species: true}
  acetone: {unit: kg/kg, species: true, default: 0}
  ThOD: {unit: g/L, default: 0}
  pH: {mixing: acidity}
  density: {unit: kg/L, mixing: reciprocal, default: 1}

sources:
  source 1:
    flow: 3666.46
    quality: {phenol: 0.016, acetone: 0, ThOD: 0.187, pH: 5.4}
  source 2:
    flow: 1769.18
    quality: {phenol: 0.024, acetone: 0.01, ThOD: 48.85, pH: 5.1}
  source 3:
    flow: 1487.77
    quality: {phenol: 0.22, acetone: 0.028, ThOD: 92.1, pH: 4.8}

fresh:
  clean:
    price: 0.0013228
    quality: {phenol: 0}
  impure:
    price: 0.00088185
    quality: {phenol: 0.012}

sinks:
  sink 1:
    flow: 2721.55
    max: {phenol: 0.015}
  sink 2:
    flow: 1129.44
    max: {phenol: 0.1}
  sink 3:
    flow: 1995.8
    max: {phenol: 0.015}

trains:
  effluent:
    to: river
    rules:
    - {rule: recovery, species: phenol, above: 0.005, efficiency: 0.95, price: 0.143}
    - {rule: recovery, species: acetone, above: 0.005, efficiency: 0.95, price: 0.072}
    - {rule: toxicity, species: phenol, max_concentration: 1.1 ppm, max_load: 0.00245393, price: 0.36}
    - {rule: aeration, quality: ThOD, limit: 75 mg/L, price: 0.013}
    - rule: neutralization
      quality: pH
      min: 5.5
      max: 9
      base: {strength: 10, density: 1, price: 31}
      acid: {strength: 10, density: 1, price: 46}

discharges:
  river: {}

pipes:
- {from: source 1, to: sink 1, cost: 11.0231}
- {from: source 1, to: sink 2, cost: 7.7161}
- {from: source 1, to: sink 3, cost: 4.4092}
- {from: source 2, to: sink 1, cost: 4.4092}
- {from: source 2, to: sink 2, cost: 2.2046}
- {from: source 2, to: sink 3, cost: 8.8184}
- {from: source 3, to: sink 1, cost: 6.6138}
- {from: source 3, to: sink 2, cost: 11.0231}
- {from: source 3, to: sink 3, cost: 4.4092}
- {from: clean, to: sink 1, cost: 9.9208}
- {from: clean, to: sink 2, cost: 6.6138}
- {from: clean, to: sink 3, cost: 7.7161}
- {from: impure, to: sink 1, cost: 5.5115}
- {from: impure, to: sink 2, cost: 2.2046}
- {from: impure, to: sink 3, cost: 3.3069}
