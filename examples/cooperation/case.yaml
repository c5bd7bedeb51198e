# Three neighbours, to compare the ways to cooperate with compare.py.
#
# All numbers are made up.
format: 1
name: Three neighbours
currency: EUR
economics: {years: 20, discount_rate: 0.03}
time: {steps: 4, step_hours: 6}

defaults:
  grid: {price: 0.3, export_price: 0.04}

microgrids:
  farm:
    components:
      roof: {type: solar, profile: [0, 0.25, 0.3, 0], capital_cost: 1100, max_capacity: 250}
      use: {type: load, demand: [4, 8, 8, 6]}
      utility: {type: grid}
  mill:
    components:
      turbine: {type: wind, profile: [0.35, 0.15, 0.15, 0.3], capital_cost: 2600, max_capacity: 120}
      use: {type: load, demand: [10, 25, 25, 10]}
      utility: {type: grid}
  estate:
    components:
      use: {type: load, demand: [10, 15, 15, 25]}
      cars: {type: elastic_demand, preferred: [10, 2, 2, 14], discomfort: 0.01}
      utility: {type: grid}

network:
  street: {type: renewable_exchange, efficiency: 0.97}
