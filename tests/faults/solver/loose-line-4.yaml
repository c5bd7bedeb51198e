# Synthetic. Lines between members up to a million times apart, with negative prices or shared energy.
format: 1
economics: {years: 1, discount_rate: 0.08}
time: {steps: 4, step_hours: 6, linked: true}
scenarios:
  probabilities: [0.3333333333333333, 0.3333333333333333, 0.3333333333333333]
  reduce_to: 2
  months: [1, 7, 7]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.082, 0.0345, 0.139, 0.0861]
        value_of_lost_load: 10100.0
      utility:
        type: grid
        emissions: [0.645, 0.605, 0.442, 0.499, 0.581, 0.459, 0.156, 0.79, 0.778, 0.189, 0.4, 0.64]
        price: [0.472, 0.283, 0.481, 0.456, 0.181, 0.169, 0.48, 0.382, 0.215, 0.264, 0.361, 0.456]
        demand_charges:
        - {rate: 7.08, per: year}
        max_import: 1.7080000000000002
      roof:
        type: solar
        profile: [0.865, 0.0, 0.848, 0.271, 0.0, 0.0, 0.0961, 0.0, 0.268, 0.572, 0.0, 0.472]
        capital_cost: 800.0
      mast:
        type: wind
        profile: [0.468, 0.842, 0.518, 0.0]
        capital_cost: 1350.0
        max_capacity: 1.0
      battery:
        type: storage
        capacity: 0.636
        exclusive: false
        power: {capital_cost: 21.9}
        discharge_efficiency: 0.95
        self_discharge: 0.01
      warmth:
        type: load
        demand: [0.146, 0.121, 0.0776, 0.059, 0.118, 0.0279, 0.0548, 0.122, 0.0882, 0.104, 0.0707, 0.065]
        value_of_lost_load: 1810000.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [3.02, 2.58, 3.8, 2.97, 3.14, 3.15, 2.68, 2.42, 3.09, 3.09, 2.0, 3.69]
        capacity: {capital_cost: 311.0}
        renewable: true
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      utility:
        type: grid
        price: [0.306, 0.121, -0.152, 0.227, 0.185, 0.304, 0.0924, -0.184, 0.192, -0.0742, 0.191, 0.0954]
        max_import: 0.259
        export_price: 0
        max_export: 0.123
      roof:
        type: solar
        profile: [0.0552, 0.44, 0.388, 0.832, 0.819, 0.0, 0.0, 0.928, 0.42, 0.876, 0.715, 0.582]
        capital_cost: 1520.0
        max_capacity: 1.0
      battery:
        type: storage
        capacity: {capital_cost: 437.0, existing_capacity: 0.106, lifetime: 7}
        exclusive: false
        max_discharge: 0.156
    site_cost: 331.0
  C:
    components:
      use:
        type: load
        demand: [102000.0, 724000.0, 595000.0, 526000.0, 750000.0, 668000.0, 117000.0, 722000.0, 259000.0, 215000.0,
          235000.0, 538000.0]
        value_of_lost_load: 1640000000.0
      utility:
        type: grid
        max_import: 100000000000.0
        emissions: [0.786, 0.704, 0.539, 0.659, 0.436, 0.501, 0.799, 0.632, 0.572, 0.2, 0.147, 0.282]
        price: [0.484, 0.297, 0.202, 0.131]
        availability: [0.5, 1, 0.5, 1]
        tiers:
        - {above: 156.0, change: -0.01, per_kw: true}
        minimum_charge: 30500000.0
      roof:
        type: solar
        profile: [0.409, 0.548, 0.0, 0.589]
        capital_cost: 1180.0
        max_capacity: 1500000.0
        existing_capacity: 139000.0
        unit_size: 623000.0
      engine:
        type: generator
        capacity: 876000.0
        fuel_cost: [0.371, 0.368, 0.236, 0.136, 0.48, 0.393, 0.582, 0.59, 0.344, 0.186, 0.193, 0.482]
        emissions: 0.7
        min_load: 0.0
      warmth:
        type: load
        demand: [225000.0, 134000.0, 412000.0, 440000.0]
        value_of_lost_load: 270000000.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [3.28, 3.31, 3.16, 3.77]
        capacity: {capital_cost: 1470.0}
network:
  pool:
    type: renewable_exchange
    efficiency: 0.9
    pairs:
    - between: [A, B]
      efficiency: 0
  AC:
    type: line
    between: [A, C]
    capacity: {capital_cost: 790.0, max_capacity: 9080000.0}
  BC:
    type: line
    between: [B, C]
    capacity: 689000.0
    efficiency: 0.95
