# A plugin in its own package: a van that charges on its neighbour's solar. Install it first.
#
# All numbers are made up.
format: 1
name: Van and solar roof
currency: EUR
economics: {years: 15, discount_rate: 0.04}
time: {steps: 6, step_hours: 4}
microgrids:
  depot:
    components:
      van: {type: ev_charging, arrival: 14, departure: 7, energy: 45, max_power: 11}
      utility: {type: grid, price: [0.2, 0.2, 0.3, 0.3, 0.4, 0.3]}
  neighbour:
    components:
      roof: {type: solar, profile: [0, 0.05, 0.45, 0.5, 0.1, 0], capital_cost: 1000, max_capacity: 30}
      home: {type: load, demand: 1}
      utility: {type: grid, price: 0.3}
network:
  link: {type: renewable_exchange, efficiency: 0.97}
