# A small plant to start from; its figures are made up. Any number may carry a unit, as in "2 t/h".
# A section may be a table, as in "sources: sources.csv". 'gdpnet schema' lets an editor complete the keys.
format: 1
name: wash water
description: A small made-up plant with comments, which 'gdpnet new' writes
flow_unit: kg/h            # any mass, volume or molar flow; bare flows and loads are in it
currency: USD
hours_per_year: 8000
annualization: 1           # the share of capital due each year; or interest_rate: 8 % with lifetime: 15
objective: cost            # per year; or fresh, for the least fresh flow

qualities:                 # what the streams carry; a bare value is in the unit given here
  phenol: {unit: ppm, species: true}        # a species is part of the stream's mass
  ThOD: {unit: mg/L, default: 0}            # the default fills in where a supply gives no value
  pH: {mixing: acidity, default: 7}

sources:                   # all of each must go somewhere
  washer: {flow: 3000, quality: {phenol: 400, ThOD: 950, pH: 6}}
  decanter: {flow: 1.5 t/h, quality: {phenol: 1.2 %, ThOD: 28 g/L, pH: 4}}

fresh:                     # bought as needed; also max_flow
  city water: {price: 1.5 USD/t, quality: {phenol: 0}}

sinks:                     # flow may be a range, [low, high]; also min
  scrubber: {flow: 2500, max: {phenol: 1000}}
  rinse: {flow: 1200, max: {phenol: 100}}

# interceptors:            # units that may be built to clean a stream before it is reused
#   stripper: {removal: {phenol: 90 %}, price: 0.4 USD/t, fixed_cost: 12000}

trains:                    # rules act in the order listed, each only where it is needed
  effluent:
    to: river
    rules:
      - {rule: recovery, species: phenol, above: 0.5 %, efficiency: 0.95, price: 0.14}
      - {rule: toxicity, species: phenol, max_concentration: 1, max_load: 5 g/h, price: 0.4}
      - {rule: aeration, quality: ThOD, limit: 75, price: 0.013}
      - {rule: neutralization, quality: pH, min: 6, max: 9, base: {strength: 10 mol/L, price: 0.5 USD/L}}

discharges:                # also min, max_load, max_flow, price
  river: {max: {phenol: 2, ThOD: 80}}

pipes:                     # every connection is allowed and free unless it is listed here
  - {from: washer, to: scrubber, cost: 2}          # a year, per unit of flow
  - {from: washer, to: rinse, fixed_cost: 800}     # also min_flow, max_flow, price
  - {from: decanter, to: rinse, forbidden: true}
