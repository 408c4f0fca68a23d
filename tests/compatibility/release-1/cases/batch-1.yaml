format: 1
name: batch-1
description: A batch water network with three sources, three sinks and ten interceptors, over 24 hours
reference: Vazquez-Castillo, Ponce-Ortega, Segovia-Hernandez and El-Halwagi (2013), A multi-objective approach for
  property-based synthesis of batch water networks, case study 1

assumptions:
- Tank costs are not printed; 3000 a tank and 100 a cubic metre are assumed.
- The annualization factor (0.3) and the cost exponents (1) are not printed, and are assumed.
- A unit's printed variable cost is assumed to be per 100 kg of its largest intake.
- Amounts are charged once a batch, 333 times a year; the paper's eq. 22 multiplies them by 24 h as well.
- The paper's least and greatest densities at the sinks are swapped, and are put right here.
- As in the paper, pH mixes as 10^pH and a unit multiplies it by a factor; neither is real chemistry.
flow_unit: kg/h
currency: USD
hours_per_year: 7992
annualization: 0.3

qualities:
  composition: {unit: ppm}
  toxicity: {unit: '%'}
  pH: {mixing: pow10}
  COD: {unit: mg/L}
  density: {unit: kg/m^3, mixing: reciprocal}
  viscosity: {unit: cP, mixing: log}

sources:
  source 1:
    period: 3
    flow: 8083
    quality: {composition: 0.016, toxicity: 0.3, pH: 5.4, COD: 0.187, density: 908, viscosity: 1.256}
  source 2:
    period: 4
    flow: 3900
    quality: {composition: 0.024, toxicity: 0.5, pH: 4.8, COD: 92.1, density: 1002.43, viscosity: 1.22}
  source 3:
    period: 5
    flow: 3279
    quality: {composition: 0.22, toxicity: 1.5, pH: 5.1, COD: 48.85, density: 1046.47, viscosity: 1.261}

fresh:
  fresh 1:
    price: 0.009
    quality: {composition: 0, toxicity: 0, pH: 7.0, COD: 0, density: 1000.61, viscosity: 1.002}
  fresh 2:
    price: 0.006
    quality: {composition: 0.01, toxicity: 0.1, pH: 6.8, COD: 0.01, density: 1002.88, viscosity: 0.992}

sinks:
  sink 1:
    period: 10
    flow: 6000
    max: {composition: 0.013, pH: 8.0, density: 1271.2, viscosity: 1.202}
    min: {pH: 5.3, density: 817.2, viscosity: 0.9}
  sink 2:
    period: 15
    flow: 4400
    max: {composition: 0.011, pH: 7.8, density: 1135.0, viscosity: 2.23}
    min: {pH: 5.4, density: 771.8, viscosity: 0.905}
  sink 3:
    period: 21
    flow: 2490
    max: {composition: 0.1, pH: 8.2, density: 1316.6, viscosity: 1.26}
    min: {pH: 5.2, density: 819.47, viscosity: 0.903}

interceptors:
  REC1:
    stage: 1
    factor: {composition: 0.02}
    processing_time: 2
    price: 0.0065
    fixed_cost: 8000
    capacity_cost: 0.25
  REC2:
    stage: 1
    factor: {composition: 0.15}
    processing_time: 2
    price: 0.0033
    fixed_cost: 7000
    capacity_cost: 0.18
  TOX1:
    stage: 2
    factor: {toxicity: 0}
    processing_time: 2
    price: 0.0075
    fixed_cost: 9000
    capacity_cost: 0.15
  TOX2:
    stage: 2
    factor: {toxicity: 0.1}
    processing_time: 2
    price: 0.0063
    fixed_cost: 8200
    capacity_cost: 0.12
  AER1:
    stage: 3
    factor: {COD: 0.2}
    processing_time: 1
    price: 0.0055
    fixed_cost: 6800
    capacity_cost: 0.13
  AER2:
    stage: 3
    factor: {COD: 0.3}
    processing_time: 1
    price: 0.0043
    fixed_cost: 5200
    capacity_cost: 0.11
  NEU1:
    stage: 4
    factor: {pH: 0.5}
    processing_time: 1
    price: 0.0085
    fixed_cost: 5200
    capacity_cost: 0.16
  NEU2:
    stage: 4
    factor: {pH: 0.7}
    processing_time: 1
    price: 0.0093
    fixed_cost: 4800
    capacity_cost: 0.14
  NEU3:
    stage: 4
    factor: {pH: 1.5}
    processing_time: 1
    price: 0.0055
    fixed_cost: 3700
    capacity_cost: 0.13
  NEU4:
    stage: 4
    factor: {pH: 1.3}
    processing_time: 1
    price: 0.0065
    fixed_cost: 2900
    capacity_cost: 0.12

discharges:
  waste:
    max: {composition: 0.05, toxicity: 0.05, pH: 9, COD: 75}
    min: {composition: 0.005, pH: 5.5}

batch:
  periods: 24
  period_length: 1 h
  batches_per_year: 333
  tank: {fixed_cost: 3000, volume_cost: 100}
