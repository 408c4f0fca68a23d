format: 1
name: siting-3
description: Two toxic compounds from six gaseous sources, with nine sites and fifteen towns
reference: Murillo-Alvarado, Ponce-Ortega, El-Halwagi and Segovia-Hernández (2013), Clean Technologies and Environmental Policy 15, 93-110, example 3.
assumptions:
  - 8000 h a year, an annualization factor of 1 and no pumping cost are assumed; the paper prints none of them.
  - The fresh gas is assumed clean, and the sinks' printed concentrations are taken as upper limits.
  - The fresh price of example 1 is assumed, and so is a single stage of interceptors.
  - The compounds are not named; the molar masses of methanol and MIBK are assumed.
  - The coordinates of sites and towns are approximate, assumed values; the paper prints neither them nor its dispersion factors.
  - A wind of 1 m/s is assumed, the low end of the paper's 1 to 5 m/s.
flow_unit: kg/h
currency: USD
hours_per_year: 8000  # assumed
annualization: 1      # assumed

qualities:
  comp1: {unit: ppm, species: true, molar_mass: 32.04}   # molar mass assumed
  comp2: {unit: ppm, species: true, molar_mass: 100.16}  # molar mass assumed

sources:
  source 1: {flow: 1088, quality: {comp1: 0.460, comp2: 0.5}}
  source 2: {flow: 816, quality: {comp1: 0.570, comp2: 0.9}}
  source 3: {flow: 1587, quality: {comp1: 0.490, comp2: 0.7}}
  source 4: {flow: 698, quality: {comp1: 0.001, comp2: 1.8}}
  source 5: {flow: 1791, quality: {comp1: 0.005, comp2: 5.4}}
  source 6: {flow: 1351, quality: {comp1: 0.054, comp2: 1.4}}

fresh:
  fresh gas: {price: 0.009, quality: {comp1: 0, comp2: 0}}  # price and purity assumed

sinks:
  sink 1: {flow: 544, max: {comp1: 0.050}}
  sink 2: {flow: 1152, max: {comp1: 0.150}}
  sink 3: {flow: 446, max: {comp1: 0.015}}
  sink 4: {flow: 712, max: {comp1: 0.001}}
  sink 5: {flow: 521, max: {comp1: 0.010}}
  sink 6: {flow: 394, max: {comp1: 0.005}}

interceptors:  # one stage assumed
  interceptor 1: {stage: 1, removal: {comp1: 0.98, comp2: 0.90}, price: 0.0043, fixed_cost: 1300}
  interceptor 2: {stage: 1, removal: {comp1: 0.85, comp2: 1.00}, price: 0.0065, fixed_cost: 1600}
  interceptor 3: {stage: 1, removal: {comp1: 0.95, comp2: 0.90}, price: 0.0033, fixed_cost: 1200}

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
    2 San Felipe: {cost: 14e6, latitude: 21.48, longitude: -101.22}
    3 Uruapan: {cost: 13e6, latitude: 19.42, longitude: -102.06}
    4 Cuautitlán Izcalli: {cost: 14e6, latitude: 19.65, longitude: -99.21}
    5 Pachuca: {cost: 12e6, latitude: 20.12, longitude: -98.73}
    6 Río Verde: {cost: 12e6, latitude: 21.93, longitude: -99.99}
    7 Ciudad Guzmán: {cost: 11e6, latitude: 19.70, longitude: -103.46}
    8 Tehuacán: {cost: 12e6, latitude: 18.46, longitude: -97.39}
    9 Iguala: {cost: 13e6, latitude: 18.34, longitude: -99.54}
  receptors:  # ppm by volume; coordinates assumed
    Guadalajara: {latitude: 20.67, longitude: -103.35, max: {comp1: 0.00014, comp2: 0.00013}}
    Zacatecas: {latitude: 22.77, longitude: -102.58, max: {comp1: 0.00017, comp2: 0.00016}}
    Aguascalientes: {latitude: 21.88, longitude: -102.29, max: {comp1: 0.00016, comp2: 0.00015}}
    León: {latitude: 21.12, longitude: -101.68, max: {comp1: 0.00016, comp2: 0.00015}}
    Querétaro: {latitude: 20.59, longitude: -100.39, max: {comp1: 0.00015, comp2: 0.00014}}
    Morelia: {latitude: 19.70, longitude: -101.19, max: {comp1: 0.00018, comp2: 0.00017}}
    Lázaro Cárdenas: {latitude: 17.96, longitude: -102.20, max: {comp1: 0.00019, comp2: 0.00018}}
    Chilpancingo: {latitude: 17.55, longitude: -99.50, max: {comp1: 0.00020, comp2: 0.00019}}
    Toluca: {latitude: 19.29, longitude: -99.66, max: {comp1: 0.00010, comp2: 0.00009}}
    Distrito Federal: {latitude: 19.43, longitude: -99.13, max: {comp1: 0.00005, comp2: 0.00004}}
    San Luis Potosí: {latitude: 22.15, longitude: -100.98, max: {comp1: 0.00011, comp2: 0.00010}}
    Colima: {latitude: 19.24, longitude: -103.72, max: {comp1: 0.00014, comp2: 0.00013}}
    Puebla: {latitude: 19.04, longitude: -98.21, max: {comp1: 0.00016, comp2: 0.00015}}
    Celaya: {latitude: 20.52, longitude: -100.81, max: {comp1: 0.00013, comp2: 0.00012}}
    Ciudad Valles: {latitude: 21.99, longitude: -99.01, max: {comp1: 0.00018, comp2: 0.00017}}
