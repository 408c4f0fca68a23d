format: 1
name: siting-1
description: Methanol from an adhesive tape plant, with four sites and ten towns
reference: Murillo-Alvarado, Ponce-Ortega, El-Halwagi and Segovia-Hernández (2013), Clean Technologies and Environmental
  Policy 15, 93-110, example 1.

assumptions:
- 8000 h a year, an annualization factor of 1 and no pumping cost are assumed; the paper prints none of them.
- The fresh gas is assumed clean, and the sinks' printed concentrations are taken as upper limits.
flow_unit: kg/h
currency: USD
hours_per_year: 8000
annualization: 1

qualities:
  MeOH: {unit: ppm, species: true}

sources:
  source 1:
    flow: 200
    quality: {MeOH: 14}
  source 2:
    flow: 200
    quality: {MeOH: 10}
  source 3:
    flow: 200
    quality: {MeOH: 6}

fresh:
  fresh gas:
    price: 0.009
    quality: {MeOH: 0}

sinks:
  sink 1:
    flow: 231
    max: {MeOH: 0.31}
  sink 2:
    flow: 105
    max: {MeOH: 0.252}

interceptors:
  condenser 1:
    stage: 1
    removal: {MeOH: 0.98}
    price: 0.0065
    fixed_cost: 1500
  condenser 2:
    stage: 1
    removal: {MeOH: 0.85}
    price: 0.0033
    fixed_cost: 1300

discharges:
  stack: {}

siting:
  discharge: stack
  sites:
    1 Tabasco:
      cost: 12000000
      dispersion: {Guadalajara: 0.0319, Zacatecas: 0.0522, Aguascalientes: 0.13, León: 0.0275, Querétaro: 0.00825,
        Morelia: 0.00798, Lázaro Cárdenas: 0.00398, Chilpancingo: 0.00228, Toluca: 0.00393, Distrito Federal: 0.00344}
    2 San Felipe:
      cost: 11000000
      dispersion: {Guadalajara: 0.00879, Zacatecas: 0.012, Aguascalientes: 0.0304, León: 0.0977, Querétaro: 0.0264,
        Morelia: 0.0123, Lázaro Cárdenas: 0.00336, Chilpancingo: 0.00257, Toluca: 0.0061, Distrito Federal: 0.00538}
    3 Uruapan:
      cost: 13000000
      dispersion: {Guadalajara: 0.0352, Zacatecas: 0.01, Aguascalientes: 0.0188, León: 0.0352, Querétaro: 0.0268,
        Morelia: 0.0126, Lázaro Cárdenas: 0.0482, Chilpancingo: 0.0127, Toluca: 0.0219, Distrito Federal: 0.0154}
    4 Cuautitlán Izcalli:
      cost: 14000000
      dispersion: {Guadalajara: 0.00394, Zacatecas: 0.00328, Aguascalientes: 0.00469, León: 0.00777, Querétaro: 0.0245,
        Morelia: 0.0157, Lázaro Cárdenas: 0.00564, Chilpancingo: 0.0124, Toluca: 0.145, Distrito Federal: 0.719}
  receptors:
    Guadalajara:
      max: {MeOH: 0.00014}
    Zacatecas:
      max: {MeOH: 0.00017}
    Aguascalientes:
      max: {MeOH: 0.00016}
    León:
      max: {MeOH: 0.00016}
    Querétaro:
      max: {MeOH: 0.00015}
    Morelia:
      max: {MeOH: 0.00018}
    Lázaro Cárdenas:
      max: {MeOH: 0.00019}
    Chilpancingo:
      max: {MeOH: 0.0002}
    Toluca:
      max: {MeOH: 0.0001}
    Distrito Federal:
      max: {MeOH: 5e-05}
