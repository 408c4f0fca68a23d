format: 1
name: wash water
description: A small made-up plant with comments, which 'gdpnet new' writes
flow_unit: kg/h
currency: USD
hours_per_year: 8000
objective: cost

qualities:
  phenol: {unit: ppm, species: true}
  ThOD: {unit: mg/L, default: 0}
  pH: {mixing: acidity, default: 7}

sources:
  washer:
    flow: 3000
    quality: {phenol: 400, ThOD: 950, pH: 6}
  decanter:
    flow: 1.5 t/h
    quality: {phenol: 1.2 %, ThOD: 28 g/L, pH: 4}

fresh:
  city water:
    price: 1.5 USD/t
    quality: {phenol: 0}

sinks:
  scrubber:
    flow: 2500
    max: {phenol: 1000}
  rinse:
    flow: 1200
    max: {phenol: 100}

trains:
  effluent:
    to: river
    rules:
    - {rule: recovery, species: phenol, above: 0.5 %, efficiency: 0.95, price: 0.14}
    - {rule: toxicity, species: phenol, max_concentration: 1, max_load: 5 g/h, price: 0.4}
    - {rule: aeration, quality: ThOD, limit: 75, price: 0.013}
    - rule: neutralization
      quality: pH
      min: 6
      max: 9
      base: {strength: 10 mol/L, price: 0.5 USD/L}

discharges:
  river:
    max: {phenol: 2, ThOD: 80}

pipes:
- {from: washer, to: scrubber, cost: 2}
- {from: washer, to: rinse, fixed_cost: 800}
- {from: decanter, to: rinse, forbidden: true}
