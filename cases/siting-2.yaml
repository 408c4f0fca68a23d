format: 1
name: siting-2
description: Methanol and MIBK from an adhesive tape plant, with nine sites and fifteen towns
reference: Murillo-Alvarado, Ponce-Ortega, El-Halwagi and Segovia-Hernández (2013), Clean Technologies and Environmental Policy 15, 93-110, example 2.
assumptions:
  - 8000 h a year, an annualization factor of 1 and no pumping cost are assumed; the paper prints none of them.
  - The fresh gas is assumed clean, and the sinks' printed concentrations are taken as upper limits.
  - The condensers and the fresh price are those of example 1, and each condenser is assumed to remove MIBK as well as it does methanol.
  - The coordinates of sites and towns are approximate, assumed values; the paper prints neither them nor its dispersion factors.
  - A wind of 1 m/s is assumed, the low end of the paper's 1 to 5 m/s.
flow_unit: kg/h
currency: USD
hours_per_year: 8000  # assumed
annualization: 1      # assumed

qualities:
  MeOH: {unit: ppm, species: true, molar_mass: 32.04}
  MIBK: {unit: ppm, species: true, molar_mass: 100.16}

sources:
  source 1: {flow: 200, quality: {MeOH: 14, MIBK: 28}}
  source 2: {flow: 200, quality: {MeOH: 10, MIBK: 14}}
  source 3: {flow: 200, quality: {MeOH: 6, MIBK: 12}}

fresh:
  fresh gas: {price: 0.009, quality: {MeOH: 0, MIBK: 0}}  # price and purity assumed

sinks:
  sink 1: {flow: 231, max: {MeOH: 0.310, MIBK: 0.69}}
  sink 2: {flow: 105, max: {MeOH: 0.252, MIBK: 0.748}}

interceptors:  # assumed: those of example 1, with the same removal of MIBK
  condenser 1: {stage: 1, removal: {MeOH: 0.98, MIBK: 0.98}, price: 0.0065, fixed_cost: 1500}
  condenser 2: {stage: 1, removal: {MeOH: 0.85, MIBK: 0.85}, price: 0.0033, fixed_cost: 1300}

discharges:
  stack: {}

siting:
  discharge: stack
  stack_height: 11 m
  weather:
    wind_speed: 1 m/s  # assumed
    sigma_y: [0.195, 0.90]
    sigma_z: [0.112, 0.91]
  sites:  # coordinates assumed
    1 Tabasco: {cost: 12e6, latitude: 21.86, longitude: -102.91}
    2 San Felipe: {cost: 11.5e6, latitude: 21.48, longitude: -101.22}
    3 Uruapan: {cost: 13e6, latitude: 19.42, longitude: -102.06}
    4 Cuautitlán Izcalli: {cost: 14e6, latitude: 19.65, longitude: -99.21}
    5 Pachuca: {cost: 13e6, latitude: 20.12, longitude: -98.73}
    6 Río Verde: {cost: 12e6, latitude: 21.93, longitude: -99.99}
    7 Ciudad Guzmán: {cost: 11e6, latitude: 19.70, longitude: -103.46}
    8 Tehuacán: {cost: 14e6, latitude: 18.46, longitude: -97.39}
    9 Iguala: {cost: 13e6, latitude: 18.34, longitude: -99.54}
  receptors:  # ppm by volume; coordinates assumed
    Guadalajara: {latitude: 20.67, longitude: -103.35, max: {MeOH: 0.00014, MIBK: 0.00013}}
    Zacatecas: {latitude: 22.77, longitude: -102.58, max: {MeOH: 0.00017, MIBK: 0.00016}}
    Aguascalientes: {latitude: 21.88, longitude: -102.29, max: {MeOH: 0.00016, MIBK: 0.00015}}
    León: {latitude: 21.12, longitude: -101.68, max: {MeOH: 0.00016, MIBK: 0.00015}}
    Querétaro: {latitude: 20.59, longitude: -100.39, max: {MeOH: 0.00015, MIBK: 0.00014}}
    Morelia: {latitude: 19.70, longitude: -101.19, max: {MeOH: 0.00018, MIBK: 0.00017}}
    Lázaro Cárdenas: {latitude: 17.96, longitude: -102.20, max: {MeOH: 0.00019, MIBK: 0.00018}}
    Chilpancingo: {latitude: 17.55, longitude: -99.50, max: {MeOH: 0.00020, MIBK: 0.00019}}
    Toluca: {latitude: 19.29, longitude: -99.66, max: {MeOH: 0.00010, MIBK: 0.00009}}
    Distrito Federal: {latitude: 19.43, longitude: -99.13, max: {MeOH: 0.00005, MIBK: 0.00004}}
    San Luis Potosí: {latitude: 22.15, longitude: -100.98, max: {MeOH: 0.00011, MIBK: 0.00010}}
    Colima: {latitude: 19.24, longitude: -103.72, max: {MeOH: 0.00014, MIBK: 0.00013}}
    Puebla: {latitude: 19.04, longitude: -98.21, max: {MeOH: 0.00016, MIBK: 0.00015}}
    Celaya: {latitude: 20.52, longitude: -100.81, max: {MeOH: 0.00013, MIBK: 0.00012}}
    Ciudad Valles: {latitude: 21.99, longitude: -99.01, max: {MeOH: 0.00018, MIBK: 0.00017}}
