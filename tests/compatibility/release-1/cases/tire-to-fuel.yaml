format: 1
name: tire-to-fuel
description: Water in a tire pyrolysis plant, for interval and mass-exchange targets ('gdpnet target')
reference: Noureldin and El-Halwagi (1999), Interval-based targeting for pollution prevention via mass integration

assumptions:
- The jet pressure ranges up to 95 atm, as in the paper's solution; its eq. 34 prints 90.
- The plant runs 8760 h a year, which the paper does not print.
flow_unit: kg/s
currency: USD
hours_per_year: 8760

qualities:
  phenol: {unit: ppm, species: true}

process:
  species: water
  variables:
    T:
      range: [690, 740]
      value: 690
      unit: K
    P:
      range: [70, 95]
      value: 70
      unit: atm
  equations: {generated: 0.152 + (5.37 - 7.84e-3 * T) * exp(27.4 - 0.04 * T), G1: 0.47 * exp(-0.009 * P), G2: '0.15',
    W1: G1 + generated - W3, W2: G2, W3: 0.4 * G1}
  fresh: [G1, G2]
  recyclable: [W1, W2]
  forbidden: [W3]

mass_exchange:
  species: phenol
  rich:
    decanter water: {flow: 0.2, supply: 500, target: 50}
  process_agents:
    flare gas: {max_flow: 0.15, supply: 200, target: 900, slope: 0.5, approach: 200}
  external_agents:
    S2: {supply: 300, target: 1000, slope: 1.0, approach: 100, price: 0.001}
    S3: {supply: 10, target: 200, slope: 0.8, approach: 50, price: 0.02}
    S4: {supply: 20, target: 600, slope: 0.2, approach: 50, price: 0.04}
