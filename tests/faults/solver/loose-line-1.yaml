# Synthetic. Lines between members up to a million times apart, with negative prices or shared energy.
format: 1
economics: {years: 10, discount_rate: 0.08}
time: {steps: 4, step_hours: 0.25}
scenarios:
  probabilities: [0.5, 0.5]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [570000.0, 492000.0, 599000.0, 524000.0, 576000.0, 552000.0, 380000.0, 310000.0]
        value_of_lost_load: 60400.0
      utility:
        type: grid
        peak_charge: 999000.0
        emissions: [0.114, 0.119, 0.617, 0.593, 0.533, 0.525, 0.638, 0.35]
        price: [1950.0, -658.0, 923.0, 1960.0]
        max_import: 2260000.0
        availability: [0.5, 1, 1, 0]
      battery:
        type: storage
        capacity: {capital_cost: 2670000.0, max_capacity: 1500000.0, existing_capacity: 286000.0}
        exclusive: true
        max_discharge: 669000.0
        discharge_efficiency: 0.95
        throughput_cost: 0.536
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [0.0679, 0.0637, 0.0305, 0.125, 0.0809, 0.0713, 0.13, 0.114]
      utility:
        type: grid
        price: [3240.0, 2030.0, 4330.0, 4500.0]
      roof:
        type: solar
        profile: [0.578, 0.365, 0.0, 0.376]
        capital_cost: 21800000.0
      mast:
        type: wind
        profile: [0.761, 0.292, 0.123, 0.413]
        capital_cost: 12300000.0
        max_capacity: 0.5
        running_cost: -327.0
      carbon: {type: carbon_price, price: 1330.0}
      battery:
        type: storage
        capacity: 0.379
        exclusive: false
        power: {capital_cost: 218000.0, max_capacity: 100.0, lifetime: 7}
        max_discharge: 0.138
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
      engine:
        type: generator
        capacity: {capital_cost: 21900000.0, max_capacity: 100.0}
        fuel_cost: [5060.0, 2450.0, 1350.0, 2000.0]
        emissions: 0
        min_load: 0.0
  C:
    components:
      use:
        type: load
        demand: [499000.0, 445000.0, 322000.0, 262000.0]
      utility:
        type: grid
        price: [4270.0, 4080.0, 1870.0, 2460.0, 2620.0, 4320.0, 1000.0, 2150.0]
      roof:
        type: solar
        profile: [0.261, 0.0, 0.441, 0.0, 0.0, 0.456, 0.619, 0.0]
        capital_cost: 8500000.0
        max_capacity: 5000000000000.0
      battery:
        type: storage
        capacity: {capital_cost: 4790000.0}
        exclusive: false
        depth_of_discharge: 0.8
        throughput_cost: 630.0
      engine:
        type: generator
        capacity: 1080000.0
        fuel_cost: [4540.0, 4320.0, 3930.0, 2230.0, 3380.0, 1240.0, 1590.0, 5000.0]
        emissions: 0
        min_load: 0.0
    site_cost: 27800000000000.0
  D:
    components:
      use:
        type: load
        demand: [0.35, 0.61, 0.344, 0.272, 0.457, 0.386, 0.657, 0.411]
      utility:
        type: grid
        max_import: 100000000000.0
        peak_charge: 1910000.0
        price: [2090.0, 1260.0, 1830.0, 1630.0, 4530.0, 1460.0, 3800.0, 2910.0]
      roof:
        type: solar
        profile: [0.342, 0.345, 0.629, 0.0, 0.0193, 0.72, 0.731, 0.0]
        capital_cost: 0
        max_capacity: 2.5
        existing_capacity: 0.22
        running_cost: 159.0
      mast:
        type: wind
        profile: [0.412, 0.68, 0.0206, 0.0]
        capital_cost: 24100000.0
        max_capacity: 2.5
        lifetime: 7
        upkeep: 482000.0
        running_cost: -983.0
      engine: {type: generator, capacity: 0.847, fuel_cost: 5920.0, emissions: 0.7, min_load: 0.0}
    site_cost: 12200000.0
network:
  pool: {type: renewable_exchange, efficiency: 0.9}
  AC:
    type: line
    between: [A, C]
    efficiency: 0.95
    capacity: 10000000.0
  AD:
    type: line
    between: [A, D]
    capacity: 459000.0
    efficiency: 0.95
  BD:
    type: line
    between: [B, D]
    capacity: {capital_cost: 2480000.0, lifetime: 30, max_capacity: 10000000.0}
