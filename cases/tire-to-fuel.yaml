# Scrap tires are shredded by water jets and pyrolysed. Run it with 'gdpnet target': it has no network to solve.
format: 1
name: tire-to-fuel
description: Water in a tire pyrolysis plant, for interval and mass-exchange targets ('gdpnet target')
reference: Noureldin and El-Halwagi (1999), Interval-based targeting for pollution prevention via mass integration
assumptions:
  - The jet pressure ranges up to 95 atm, as in the paper's solution; its eq. 34 prints 90.
  - The plant runs 8760 h a year, which the paper does not print.
flow_unit: kg/s
hours_per_year: 8760       # assumed

qualities:
  phenol: {unit: ppm, species: true}

process:
  species: water
  variables:
    T: {range: [690, 740], value: 690, unit: K}     # in the reactor
    P: {range: [70, 95], value: 70, unit: atm}      # of the water jets; the upper end is assumed
  equations:
    generated: 0.152 + (5.37 - 7.84e-3 * T) * exp(27.4 - 0.04 * T)
    G1: 0.47 * exp(-0.009 * P)                      # make-up for the water jets
    G2: 0.15                                        # feed to the flare's seal pot
    W1: G1 + generated - W3                         # from the decanter
    W2: G2                                          # from the seal pot
    W3: 0.4 * G1                                    # in the wet filter cake
  fresh: [G1, G2]
  recyclable: [W1, W2]
  forbidden: [W3]

mass_exchange:             # the decanter's water may feed the jets once it is down to 50 ppm of phenol
  species: phenol
  rich:
    decanter water: {flow: 0.20, supply: 500, target: 50}
  process_agents:
    flare gas: {max_flow: 0.15, supply: 200, target: 900, slope: 0.5, approach: 200}
  external_agents:
    S2: {supply: 300, target: 1000, slope: 1.0, approach: 100, price: 0.001}    # a solvent
    S3: {supply: 10, target: 200, slope: 0.8, approach: 50, price: 0.020}       # an adsorbent
    S4: {supply: 20, target: 600, slope: 0.2, approach: 50, price: 0.040}       # a stripping agent
