# Case study 2 of Vazquez-Castillo et al. (2013), Tables 1 and 6 to 8. Each flow lasts one period of an hour.
format: 1
name: batch-2
description: A batch water network with six sources, six sinks and ten interceptors, over 24 hours
reference: >-
  Vazquez-Castillo, Ponce-Ortega, Segovia-Hernandez and El-Halwagi (2013), A multi-objective approach for
  property-based synthesis of batch water networks, case study 2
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
annualization: 0.3                             # assumed

batch:
  periods: 24
  period_length: 1 h
  batches_per_year: 333
  tank: {fixed_cost: 3000, volume_cost: 100}   # assumed

qualities:
  composition: {unit: ppm}
  toxicity: {unit: "%"}
  pH: {mixing: pow10}
  COD: {unit: mg/L}
  density: {unit: kg/m^3, mixing: reciprocal}
  viscosity: {unit: cP, mixing: log}

sources:
  source 1:
    period: 3
    flow: 1088
    quality: {composition: 0.460, toxicity: 0.5, pH: 4.8, COD: 78.850, density: 908.00, viscosity: 1.256}
  source 2:
    period: 4
    flow: 816
    quality: {composition: 0.570, toxicity: 0.9, pH: 4.7, COD: 89.210, density: 1002.43, viscosity: 1.220}
  source 3:
    period: 5
    flow: 1587
    quality: {composition: 0.490, toxicity: 0.7, pH: 5.2, COD: 105.408, density: 914.99, viscosity: 1.241}
  source 4:
    period: 6
    flow: 698
    quality: {composition: 0.395, toxicity: 1.8, pH: 5.1, COD: 50.470, density: 910.04, viscosity: 1.520}
  source 5:
    period: 7
    flow: 1791
    quality: {composition: 0.290, toxicity: 1.9, pH: 5.4, COD: 20.587, density: 959.75, viscosity: 1.620}
  source 6:
    period: 8
    flow: 1351
    quality: {composition: 0.054, toxicity: 1.4, pH: 5.8, COD: 110.547, density: 1095.04, viscosity: 1.201}

fresh:
  fresh 1:
    price: 0.03
    quality: {composition: 0, toxicity: 0, pH: 7.0, COD: 0, density: 1000.61, viscosity: 1.002}
  fresh 2:
    price: 0.02
    quality: {composition: 0.010, toxicity: 0.1, pH: 6.8, COD: 0.01, density: 1002.88, viscosity: 0.992}
  fresh 3:
    price: 0.01
    quality: {composition: 0.015, toxicity: 0.8, pH: 7.5, COD: 0.50, density: 1225.80, viscosity: 1.005}

sinks:
  sink 1:
    period: 10
    flow: 544
    max: {composition: 0.050, pH: 8.0, density: 1271.20, viscosity: 1.202}
    min: {pH: 5.30, density: 817.20, viscosity: 0.900}
  sink 2:
    period: 13
    flow: 1152
    max: {composition: 0.150, pH: 7.8, density: 1135.0, viscosity: 2.230}
    min: {pH: 5.40, density: 771.80, viscosity: 0.905}
  sink 3:
    period: 15
    flow: 446
    max: {composition: 0.015, pH: 8.2, density: 1316.60, viscosity: 1.260}
    min: {pH: 5.20, density: 839.90, viscosity: 0.903}
  sink 4:
    period: 17
    flow: 712
    max: {composition: 0.001, pH: 7.5, density: 1302.980, viscosity: 1.250}
    min: {pH: 5.35, density: 898.92, viscosity: 0.915}
  sink 5:
    period: 19
    flow: 521
    max: {composition: 0.010, pH: 8.4, density: 1293.90, viscosity: 1.249}
    min: {pH: 5.50, density: 875.312, viscosity: 0.925}
  sink 6:
    period: 21
    flow: 394
    max: {composition: 0.005, pH: 9.4, density: 1356.098, viscosity: 1.350}
    min: {pH: 5.60, density: 852.158, viscosity: 1.003}

interceptors:                                  # capacity_cost is assumed: the printed variable cost over 100
  REC1: {stage: 1, factor: {composition: 0.02}, processing_time: 2,
         price: 0.0143, fixed_cost: 8000, capacity_cost: 0.25}
  REC2: {stage: 1, factor: {composition: 0.15}, processing_time: 2,
         price: 0.0073, fixed_cost: 7000, capacity_cost: 0.18}
  TOX1: {stage: 2, factor: {toxicity: 0}, processing_time: 1,
         price: 0.0216, fixed_cost: 6500, capacity_cost: 0.28}
  TOX2: {stage: 2, factor: {toxicity: 0.1}, processing_time: 1,
         price: 0.0165, fixed_cost: 5900, capacity_cost: 0.21}
  AER1: {stage: 3, factor: {COD: 0.2}, processing_time: 1,
         price: 0.0143, fixed_cost: 7200, capacity_cost: 0.27}
  AER2: {stage: 3, factor: {COD: 0.45}, processing_time: 1,
         price: 0.0071, fixed_cost: 6400, capacity_cost: 0.19}
  NEU1: {stage: 4, factor: {pH: 0.5}, processing_time: 1,
         price: 0.1389, fixed_cost: 5200, capacity_cost: 0.16}
  NEU2: {stage: 4, factor: {pH: 0.7}, processing_time: 1,
         price: 0.0397, fixed_cost: 4800, capacity_cost: 0.14}
  NEU3: {stage: 4, factor: {pH: 1.5}, processing_time: 1,
         price: 0.1433, fixed_cost: 3700, capacity_cost: 0.13}
  NEU4: {stage: 4, factor: {pH: 1.3}, processing_time: 1,
         price: 0.0419, fixed_cost: 2900, capacity_cost: 0.12}

discharges:
  waste:
    max: {composition: 0.05, toxicity: 0.05, pH: 9, COD: 75}
    min: {composition: 0.005, pH: 5.5}
