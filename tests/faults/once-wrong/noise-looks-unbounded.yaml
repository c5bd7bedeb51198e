# Synthetic. Noise beside a penalty that looks like an endless gain.
format: 1
economics: {years: 20, discount_rate: 0.08}
time: {steps: 2, step_hours: 6}
scenarios:
  probabilities: [0.375, 0.25, 0.375]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.261, 0.45]
        value_of_lost_load: 185000000000.0
      utility:
        type: grid
        max_import: 0.474
        price: [0.388, 0.258]
      mast:
        type: wind
        profile: [0.743, 0.848, 0.265, 0.816, 0.671, 0.923]
        capital_cost: 0
      battery:
        type: storage
        capacity: {capital_cost: 327.0, lifetime: 30}
        exclusive: false
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [0.573, 0.54]
      utility:
        type: grid
        price: [0.389, 0.448, 0.163, 0.324, 0.354, 0.342]
      mast:
        type: wind
        profile: [0.392, 0.754, 0.218, 0.0631, 0.337, 0.534]
        capital_cost: 1230.0
        max_capacity: 1.99
        running_cost: -0.0474
      engine:
        type: generator
        capacity: {capital_cost: 2400.0, max_capacity: 3.98}
        fuel_cost: [0.212, 0.122]
        emissions: 0.7
        min_load: 0.0
      warmth:
        type: load
        demand: [0.118, 0.55]
        value_of_lost_load: 40300.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.21, 3.84, 3.2, 3.23, 3.5, 2.86]
        capacity: {capital_cost: 430.0}
  C:
    components:
      use:
        type: load
        demand: [0.442, 0.0884, 0.495, 0.527, 0.335, 0.223]
        value_of_lost_load: 456000000.0
      utility:
        type: grid
        price: [0.217, 0.252, 0.277, 0.478, 0.339, 0.105]
      roof:
        type: solar
        profile: [0.382, 0.0, 0.0, 0.0, 0.141, 0.698]
        capital_cost: 1380.0
        max_capacity: 1.19
      battery: {type: storage, capacity: 0.577, exclusive: false, max_charge: 0.582, charge_efficiency: 0.9, discharge_efficiency: 0.95,
        throughput_cost: 0.0322}
    site_cost: 2540.0
network:
  pool:
    type: renewable_exchange
    efficiency: 1
    pairs:
    - {from: B, to: A, efficiency: 0}
  AC:
    type: line
    between: [A, C]
    efficiency: 0.95
  BC:
    type: line
    between: [B, C]
    capacity: {capital_cost: 222.0, upkeep: 4.44}
    efficiency: 0.95
risk: {weight: 0.5, level: 0.9}
