format: 1
name: plant 1
description: Every treatment rule in one train
reference: Generated data; a separately written model gives 461365.638.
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
  s0: {flow: 2535, quality: {phenol: 0.07102, acetone: 0.0002276, ThOD: 13.54, pH: 9.935, color: 169.3, odor: 744.9, density: 1}}
  s1: {flow: 2228, quality: {phenol: 0.004454, acetone: 0.000117, ThOD: 3.072, pH: 10.61, color: 131.9, odor: 709.6, density: 1}}
  s2: {flow: 1910, quality: {phenol: 0.002293, acetone: 0.0002148, ThOD: 0.2141, pH: 9.61, color: 104.9, odor: 675.3, density: 1}}
  s3: {flow: 1841, quality: {phenol: 0.002855, acetone: 0.02688, ThOD: 14.94, pH: 11.17, color: 216.5, odor: 249.2, density: 1}}

fresh:
  clean: {price: 0.004892, quality: {phenol: 0, acetone: 0, ThOD: 0, pH: 7, color: 0, odor: 0, density: 1}}
  grey: {price: 0.001955, quality: {phenol: 0.002, acetone: 0, ThOD: 0, pH: 7, color: 0, odor: 0, density: 1}}

sinks:
  k0: {flow: 1807, max: {phenol: 0.001533, acetone: 0.008405}}
  k1: {flow: 2118, max: {phenol: 0.009596, acetone: 0.01653}}
  k2: {flow: 1239, max: {phenol: 0.007028, acetone: 0.005759}}

discharges:
  river: {}

pipes:
  - {from: s0, to: k0, cost: 2.623}
  - {from: s0, to: k1, cost: 8.413}
  - {from: s0, to: k2, cost: 10.53}
  - {from: s1, to: k0, cost: 7.929}
  - {from: s1, to: k1, cost: 4.601}
  - {from: s1, to: k2, cost: 10.4}
  - {from: s2, to: k0, cost: 7.095}
  - {from: s2, to: k1, cost: 7.109}
  - {from: s2, to: k2, cost: 9.53}
  - {from: s3, to: k0, cost: 3.479}
  - {from: s3, to: k1, cost: 10.2}
  - {from: s3, to: k2, cost: 8.833}
  - {from: clean, to: k0, cost: 9.871}
  - {from: clean, to: k1, cost: 3.916}
  - {from: clean, to: k2, cost: 10.02}
  - {from: grey, to: k0, cost: 3.913}
  - {from: grey, to: k1, cost: 2.816}
  - {from: grey, to: k2, cost: 10.55}

trains:
  effluent:
    to: river
    rules:
      - {rule: recovery, species: phenol, above: 0.0264, efficiency: 0.9542, price: 0.2624}
      - {rule: recovery, species: acetone, above: 0.003109, efficiency: 0.7021, price: 0.2043}
      - {rule: toxicity, species: phenol, max_concentration: 0.0007579, max_load: 6.172, price: 0.2409}
      - {rule: aeration, quality: ThOD, limit: 0.1347, price: 0.02098}
      - {rule: neutralization, quality: pH, min: 5.5, max: 9, base: {strength: 1, density: 1, price: 2.435}, acid: {strength: 1, density: 1, price: 2.895}}
      - {rule: color, quality: color, limit: 130.1, price: 9.214e-06}
      - {rule: odor, quality: odor, limit: 647.4, price: 0.002647}
