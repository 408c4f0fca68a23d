# The data are illustrative: typical of a dairy that takes in about a million litres a day, and of no real one.
# The dairy needs an effluent plant to meet its permit. Which fat removal, which biology and which polishing, in what
# order, and how much condensate and rinse water should be reused so that the plant can be smaller?
name: dairy
description: A dairy chooses its effluent plant from eight technologies, together with its water reuse (illustrative data)
flow_unit: m^3/h
currency: EUR
hours_per_year: 8000
annualization: 0.13  # fifteen years at about 10 %

qualities:
  COD: {unit: mg/L}
  fat: {unit: mg/L}
  TSS: {unit: mg/L}
  phosphorus: {unit: mg/L}

fresh:
  town: {price: 1.4, quality: {COD: 0, fat: 0, TSS: 0, phosphorus: 0}}

sources:
  cleaning: {flow: 32, quality: {COD: 3200, fat: 420, TSS: 650, phosphorus: 45}}
  cheese: {flow: 12, quality: {COD: 6500, fat: 600, TSS: 900, phosphorus: 70}}
  final rinse: {flow: 14, quality: {COD: 180, fat: 12, TSS: 25, phosphorus: 4}}
  condensate: {flow: 18, quality: {COD: 40, fat: 0, TSS: 2, phosphorus: 0.2}}  # from the evaporator

sinks:
  first rinse: {flow: 15, max: {COD: 120, fat: 10}}
  cooling: {flow: 12, max: {COD: 30, phosphorus: 1}}

trains:
  effluent:
    to: river
    rules:
      - rule: one_of
        name: primary
        required: true
        options:
          - {rule: technology, name: fat trap, removal: {fat: 0.6, TSS: 0.3, COD: 0.1},
             price: 0.02, fixed_cost: 60000, capacity_cost: 900}
          - {rule: technology, name: DAF, removal: {fat: 0.92, TSS: 0.8, COD: 0.35, phosphorus: 0.4},
             price: 0.22, fixed_cost: 220000, capacity_cost: 3500}
      - rule: one_of
        name: biology
        required: true
        options:
          - {rule: technology, name: SBR, factor: {COD: 0.04, fat: 0.1}, removal: {TSS: 0.8, phosphorus: 0.6},
             max: {COD: 2500, fat: 150}, price: 0.55, fixed_cost: 700000, capacity_cost: 17000}
          - {rule: technology, name: MBR, factor: {COD: 0.015, fat: 0.05}, removal: {TSS: 0.995, phosphorus: 0.7},
             max: {fat: 50}, price: 0.85, fixed_cost: 950000, capacity_cost: 21000}
          # The digester's price is net of its biogas.
          - - {rule: technology, name: UASB, factor: {COD: 0.2, fat: 0.5},
               max: {fat: 100}, price: -0.15, fixed_cost: 800000, capacity_cost: 9000}
            - {rule: technology, name: activated sludge, factor: {COD: 0.12, fat: 0.2},
               removal: {TSS: 0.8, phosphorus: 0.4}, price: 0.2, fixed_cost: 400000, capacity_cost: 7000}
      - rule: any_order
        name: polishing
        rules:
          - {rule: technology, name: precipitation, removal: {phosphorus: 0.9, TSS: 0.5},
             price: 0.09, fixed_cost: 50000, capacity_cost: 600}
          - {rule: technology, name: sand filter, removal: {TSS: 0.8, phosphorus: 0.2, COD: 0.1},
             max: {TSS: 20}, price: 0.03, fixed_cost: 90000, capacity_cost: 1800}

discharges:
  river: {price: 0.05, max: {COD: 100, fat: 10, TSS: 10, phosphorus: 2}}
