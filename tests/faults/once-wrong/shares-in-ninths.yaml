# Synthetic. Shares of a plant that are ninths.
format: 1
economics: {years: 10, discount_rate: 0.08}
time: {steps: 4, step_hours: 0.25}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [257000.0, 332000.0, 703000.0, 740000.0]
        value_of_lost_load: 0.00896
      utility:
        type: grid
        peak_charge: 0.194
        emissions: [0.217, 0.699, 0.619, 0.767]
        price: [0.000367, 0.000351, 0.000466, 0.000497]
        export_price: 1.15e-05
        max_import: 10160000.0
        max_export: 10160000.0
      mast:
        type: wind
        profile: [0.444, 0.732, 0.51, 0.188]
        capital_cost: 1.8
        max_capacity: 5000000.0
        existing_capacity: 50200.0
        upkeep: 0.036
      battery: {type: storage, capacity: 3140000.0, exclusive: false, charge_efficiency: 0.9, self_discharge: 0.01}
      engine:
        type: generator
        capacity: 1130000.0
        fuel_cost: [0.000463, 0.000566, 0.000298, 0.000259]
        emissions: 0.7
        min_load: 0.0
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [202000.0, 237000.0, 488000.0, 648000.0]
      roof:
        type: solar
        profile: [0.144, 0.419, 0.83, 0.206]
        capital_cost: 1.68
        max_capacity: 5000000.0
        upkeep: 0.0336
        unit_size: 375000.0
        fixed_cost: 840000.0
      battery: {type: storage, capacity: 3360000.0, exclusive: false, max_charge: 922000.0, max_discharge: 496000.0,
        charge_efficiency: 0.9, discharge_efficiency: 0.95}
      engine:
        type: generator
        capacity: {capital_cost: 0.613, max_capacity: 5000000.0}
        fuel_cost: [0.000373, 0.000186, 0.00046, 0.000477]
        emissions: 0
        min_load: 0.0
    site_cost: 2150000.0
  C:
    components:
      use:
        type: load
        demand: [251000.0, 113000.0, 319000.0, 473000.0]
      roof:
        type: solar
        profile: [0.883, 0.0178, 0.419, 0.538]
        capital_cost: 0.389
        max_capacity: 5000000.0
        existing_capacity: 499000.0
        min_capacity: 886000.0
      mast:
        type: wind
        profile: [0.717, 0.0, 0.342, 0.0451]
        capital_cost: 0
        max_capacity: 1500000.0
network:
  pool: {type: renewable_exchange, efficiency: 0.9}
  AC:
    type: line
    between: [A, C]
    capacity: {capital_cost: 0.664, max_capacity: 1500000.0}
    efficiency: 0.95
  plant:
    type: common_plant
    profile: [0.336, 0.387, 0.0, 0.773]
    capital_cost: 1.77
    max_capacity: 3940000000000.0
    existing_capacity: 245000.0
    min_capacity: 380000.0
    shares: {A: 0.2222222222222222, B: 0.2222222222222222, C: 0.5555555555555556}
    host: B
  community: {type: energy_allotment, network_charge: 8.78e-05}
