# Small enough to work by hand: see test_by_hand.py.
name: rinse
hours_per_year: 600
batch:
  periods: 6
  tank: {fixed_cost: 100, volume_cost: 50}
qualities:
  salt: {unit: ppm}
  density: {unit: kg/L, mixing: reciprocal, default: 1}
sources:
  wash: {flow: 1000, period: 1, quality: {salt: 100}}
fresh:
  mains: {price: 0.02, quality: {salt: 0}}
sinks:
  rinse: {flow: 800, period: 5, max: {salt: 40}}
interceptors:
  filter: {removal: {salt: 0.8}, processing_time: 2, price: 0.005, fixed_cost: 200, capacity_cost: 0.1}
discharges:
  sewer: {max: {salt: 100}}
