format: 1
name: plant 0
description: Every treatment rule in one train
reference: Generated data; a separately written model gives 199979.065.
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
  s0: {flow: 2911, quality: {phenol: 0.0006447, acetone: 0.0001263, ThOD: 0.01134, pH: 4.44, color: 365.1, odor: 546, density: 1}}
  s1: {flow: 3188, quality: {phenol: 0.004274, acetone: 0.02072, ThOD: 4.934, pH: 2.008, color: 343, odor: 30.23, density: 1}}
  s2: {flow: 3189, quality: {phenol: 0.0003365, acetone: 0.01375, ThOD: 0.6129, pH: 2.899, color: 169.1, odor: 25.49, density: 1}}
  s3: {flow: 1373, quality: {phenol: 0.01028, acetone: 0.00401, ThOD: 1.075, pH: 3.151, color: 398.9, odor: 882.8, density: 1}}

fresh:
  clean: {price: 0.01434, quality: {phenol: 0, acetone: 0, ThOD: 0, pH: 7, color: 0, odor: 0, density: 1}}
  grey: {price: 0.001476, quality: {phenol: 0.002, acetone: 0, ThOD: 0, pH: 7, color: 0, odor: 0, density: 1}}

sinks:
  k0: {flow: 2520, max: {phenol: 0.004198, acetone: 0.00273}}
  k1: {flow: 2569, max: {phenol: 0.006945, acetone: 0.004086}}
  k2: {flow: 2218, max: {phenol: 0.02661, acetone: 0.01718}}

discharges:
  river: {}

pipes:
  - {from: s0, to: k0, cost: 5.578}
  - {from: s0, to: k1, cost: 7.715}
  - {from: s0, to: k2, cost: 5.219}
  - {from: s1, to: k0, cost: 7.943}
  - {from: s1, to: k1, cost: 5.379}
  - {from: s1, to: k2, cost: 5.916}
  - {from: s2, to: k0, cost: 10.9}
  - {from: s2, to: k1, cost: 4.272}
  - {from: s2, to: k2, cost: 8.232}
  - {from: s3, to: k0, cost: 2.84}
  - {from: s3, to: k1, cost: 10.33}
  - {from: s3, to: k2, cost: 9.871}
  - {from: clean, to: k0, cost: 4.394}
  - {from: clean, to: k1, cost: 10.76}
  - {from: clean, to: k2, cost: 2.586}
  - {from: grey, to: k0, cost: 5.361}
  - {from: grey, to: k1, cost: 3.503}
  - {from: grey, to: k2, cost: 6.503}

trains:
  effluent:
    to: river
    rules:
      - {rule: recovery, species: phenol, above: 0.02173, efficiency: 0.7669, price: 0.07341}
      - {rule: recovery, species: acetone, above: 0.003835, efficiency: 0.7576, price: 0.0545}
      - {rule: toxicity, species: phenol, max_concentration: 0.0002096, max_load: 0.03535, price: 0.436}
      - {rule: aeration, quality: ThOD, limit: 0.1253, price: 0.02855}
      - {rule: neutralization, quality: pH, min: 5.5, max: 9, base: {strength: 1, density: 1, price: 1.159}, acid: {strength: 1, density: 1, price: 0.4059}}
      - {rule: color, quality: color, limit: 225.8, price: 7.15e-05}
      - {rule: odor, quality: odor, limit: 420.2, price: 0.009007}
