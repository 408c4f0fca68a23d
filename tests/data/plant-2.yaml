format: 1
name: plant 2
description: Every treatment rule in one train
reference: Generated data; a separately written model gives 213224.067.
hours_per_year: 8000

qualities:
  phenol: {unit: kg/kg, species: true}
  acetone: {unit: kg/kg, species: true}
  ThOD: {unit: g/L}
  pH: {mixing: acidity}
  color: {}
  odor: {unit: ou/m^3}
  density: {unit: kg/L, mixing: reciprocal}

sources:
  s0: {flow: 1785, quality: {phenol: 0.0007861, acetone: 0.0104, ThOD: 0.02011, pH: 7.4, color: 291.4, odor: 169.1, density: 1}}
  s1: {flow: 1165, quality: {phenol: 0.0006682, acetone: 0.004251, ThOD: 0.7179, pH: 5.6, color: 173.1, odor: 602.4, density: 1}}
  s2: {flow: 2268, quality: {phenol: 0.007935, acetone: 0.02491, ThOD: 1.798, pH: 6.566, color: 74.9, odor: 311.4, density: 1}}
  s3: {flow: 2533, quality: {phenol: 0.04717, acetone: 0.00834, ThOD: 0.1123, pH: 8.697, color: 188.4, odor: 624.4, density: 1}}

fresh:
  clean: {price: 0.00393, quality: {phenol: 0, acetone: 0, ThOD: 0, pH: 7, color: 0, odor: 0, density: 1}}
  grey: {price: 0.0006568, quality: {phenol: 0.002, acetone: 0, ThOD: 0, pH: 7, color: 0, odor: 0, density: 1}}

sinks:
  k0: {flow: 1304, max: {phenol: 0.02612, acetone: 0.009568}}
  k1: {flow: 2007, max: {phenol: 0.01078, acetone: 0.0051}}
  k2: {flow: 1646, max: {phenol: 0.008928, acetone: 0.01456}}

discharges:
  river: {}

pipes:
  - {from: s0, to: k0, cost: 6.382}
  - {from: s0, to: k1, cost: 10.92}
  - {from: s0, to: k2, cost: 8.137}
  - {from: s1, to: k0, cost: 10.29}
  - {from: s1, to: k1, cost: 6.981}
  - {from: s1, to: k2, cost: 8.925}
  - {from: s2, to: k0, cost: 5.39}
  - {from: s2, to: k1, cost: 7.228}
  - {from: s2, to: k2, cost: 4.162}
  - {from: s3, to: k0, cost: 3.007}
  - {from: s3, to: k1, cost: 2.386}
  - {from: s3, to: k2, cost: 9.019}
  - {from: clean, to: k0, cost: 6.564}
  - {from: clean, to: k1, cost: 10.98}
  - {from: clean, to: k2, cost: 10.35}
  - {from: grey, to: k0, cost: 5.851}
  - {from: grey, to: k1, cost: 11.74}
  - {from: grey, to: k2, cost: 7.921}

trains:
  effluent:
    to: river
    rules:
      - {rule: recovery, species: phenol, above: 0.01984, efficiency: 0.8181, price: 0.1383}
      - {rule: recovery, species: acetone, above: 0.002637, efficiency: 0.7525, price: 0.193}
      - {rule: toxicity, species: phenol, max_concentration: 2.822e-06, max_load: 0.002422, price: 0.5165}
      - {rule: aeration, quality: ThOD, limit: 0.07903, price: 0.01626}
      - {rule: neutralization, quality: pH, min: 5.5, max: 9, base: {strength: 1, density: 1, price: 1.517}, acid: {strength: 1, density: 1, price: 1.899}}
      - {rule: color, quality: color, limit: 200.8, price: 7.494e-05}
      - {rule: odor, quality: odor, limit: 575.2, price: 0.003754}
