# Synthetic. HiGHS's presolve folds a penalty into the costs, which blurs its bound.
format: 1
economics: {years: 25, discount_rate: -0.01}
time: {steps: 4, step_hours: 6}
scenarios:
  probabilities: [0.2, 0.8]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.239, 0.212, 0.0824, 0.275, 0.165, 0.159, 0.229, 0.0605]
        value_of_lost_load: 7520000000.0
      battery: {type: storage, capacity: 0.172, exclusive: true, charge_efficiency: 0.9, discharge_efficiency: 0.95,
        throughput_cost: 0.0515}
      engine:
        type: generator
        capacity: {capital_cost: 1110.0, upkeep: 22.2}
        fuel_cost: [0.128, 0.259, 0.17, 0.392, 0.118, 0.45, 0.186, 0.415]
        emissions: 0
        min_load: 0.0
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [0.0672, 0.27, 0.0931, 0.261]
        value_of_lost_load: 1210000000.0
      utility:
        type: grid
        price: [0.496, 0.176, 0.262, 0.266, 0.449, 0.125, 0.456, 0.487]
        export_price: [0.0399, 0.0251, 0.0601, 0.0162, 0.0493, 0.0629, 0.0709, 0.0641]
        max_export: 0.57
      battery:
        type: storage
        capacity: 1.07
        exclusive: false
        power: {capital_cost: 154.0, max_capacity: 0.591, lifetime: 30, upkeep: 3.08, unit_size: 0.19}
        max_charge: 0.314
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
    site_cost: 268.0
  C:
    components:
      use:
        type: load
        demand: [0.122, 0.204, 0.125, 0.246, 0.171, 0.204, 0.291, 0.185]
        value_of_lost_load: 1470000000.0
      utility:
        type: grid
        price: [-0.0674, -0.0579, 0.185, 0.194]
        max_import: 0.435
        export_price: [0.0573, 0.0401, 0.0301, 0.0615, 0.085, 0.082, 0.0403, 0.0464]
        max_export: 0.657
      roof:
        type: solar
        profile: [0.295, 0.193, 0.268, 0.681, 0.105, 0.891, 0.69, 0.255]
        capital_cost: 1520.0
        max_capacity: 0.985
        existing_capacity: 0.295
        fixed_cost: 299.0
        running_cost: -0.117
      mast:
        type: wind
        profile: [0.903, 0.0, 0.0329, 0.477, 0.0511, 0.124, 0.281, 0.88]
        capital_cost: 1100.0
        max_capacity: 1.97
      engine:
        type: generator
        capacity: {capital_cost: 1640.0, max_capacity: 1970000.0}
        fuel_cost: [0.458, 0.105, 0.581, 0.405, 0.17, 0.347, 0.154, 0.233]
        emissions: 0
        min_load: 0.0
      warmth:
        type: load
        demand: [0.179, 0.0794, 0.218, 0.285, 0.169, 0.255, 0.288, 0.202]
        value_of_lost_load: 746000000000.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.96, 2.44, 3.1, 3.34, 3.03, 2.75, 3.59, 3.63]
        capacity: {capital_cost: 1320.0}
    site_cost: 1090.0
  D:
    components:
      use:
        type: load
        demand: [0.0488, 0.0732, 0.15, 0.182]
        value_of_lost_load: 1190000.0
      utility:
        type: grid
        emissions: [0.616, 0.153, 0.683, 0.562, 0.182, 0.665, 0.295, 0.563]
        price: [0.386, 0.307, 0.355, 0.369, 0.401, 0.115, 0.169, 0.327]
      roof:
        type: solar
        profile: [0.334, 0.308, 0.669, 0.53]
        capital_cost: 542.0
        max_capacity: 0.591
      carbon: {type: carbon_price, price: 0.176}
    site_cost: 1530.0
network:
  pool: {type: renewable_exchange, efficiency: 0.9}
  AD:
    type: line
    between: [A, D]
    capacity: {capital_cost: 62.0, max_capacity: 1970000.0, fixed_cost: 12.2}
  CD:
    type: line
    between: [C, D]
    capacity: 0.244
    efficiency: 0.95
