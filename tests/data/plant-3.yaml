format: 1
name: plant 3
description: Every treatment rule in one train
reference: Generated data; a separately written model gives 306081.512.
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
  s0: {flow: 1257, quality: {phenol: 0.0005134, acetone: 0.009657, ThOD: 0.8351, pH: 2.941, color: 173.3, odor: 431.1, density: 1}}
  s1: {flow: 1479, quality: {phenol: 0.01599, acetone: 0.0001912, ThOD: 0.1956, pH: 7.167, color: 172.3, odor: 528.1, density: 1}}
  s2: {flow: 3214, quality: {phenol: 0.07393, acetone: 0.0005058, ThOD: 1.383, pH: 8.962, color: 117.1, odor: 1.341, density: 1}}
  s3: {flow: 3920, quality: {phenol: 0.0007856, acetone: 0.0005995, ThOD: 8.781, pH: 7.852, color: 188.5, odor: 695.9, density: 1}}

fresh:
  clean: {price: 0.002546, quality: {phenol: 0, acetone: 0, ThOD: 0, pH: 7, color: 0, odor: 0, density: 1}}
  grey: {price: 0.00156, quality: {phenol: 0.002, acetone: 0, ThOD: 0, pH: 7, color: 0, odor: 0, density: 1}}

sinks:
  k0: {flow: 1899, max: {phenol: 0.001398, acetone: 0.009152}}
  k1: {flow: 2669, max: {phenol: 0.002147, acetone: 0.008533}}
  k2: {flow: 1794, max: {phenol: 0.01543, acetone: 0.01055}}

discharges:
  river: {}

pipes:
  - {from: s0, to: k0, cost: 4.187}
  - {from: s0, to: k1, cost: 10.3}
  - {from: s0, to: k2, cost: 8.577}
  - {from: s1, to: k0, cost: 8.828}
  - {from: s1, to: k1, cost: 10.2}
  - {from: s1, to: k2, cost: 6.286}
  - {from: s2, to: k0, cost: 9.587}
  - {from: s2, to: k1, cost: 10.78}
  - {from: s2, to: k2, cost: 3.023}
  - {from: s3, to: k0, cost: 10.5}
  - {from: s3, to: k1, cost: 5.939}
  - {from: s3, to: k2, cost: 6.797}
  - {from: clean, to: k0, cost: 3.463}
  - {from: clean, to: k1, cost: 8.984}
  - {from: clean, to: k2, cost: 4.92}
  - {from: grey, to: k0, cost: 10.71}
  - {from: grey, to: k1, cost: 4.754}
  - {from: grey, to: k2, cost: 7.618}

trains:
  effluent:
    to: river
    rules:
      - {rule: recovery, species: phenol, above: 0.006622, efficiency: 0.8777, price: 0.1385}
      - {rule: recovery, species: acetone, above: 0.002673, efficiency: 0.9166, price: 0.2331}
      - {rule: toxicity, species: phenol, max_concentration: 0.0001853, max_load: 14.05, price: 0.2029}
      - {rule: aeration, quality: ThOD, limit: 2.516, price: 0.009225}
      - {rule: neutralization, quality: pH, min: 5.5, max: 9, base: {strength: 1, density: 1, price: 2.897}, acid: {strength: 1, density: 1, price: 1.909}}
      - {rule: color, quality: color, limit: 221.4, price: 8.732e-05}
      - {rule: odor, quality: odor, limit: 593.5, price: 0.006165}
