# Synthetic. A shortfall beside a huge limit, which HiGHS fails to explain.
format: 1
economics: {years: 1, discount_rate: 0.08}
time: {steps: 2, step_hours: 1}
scenarios:
  probabilities: [0.5, 0.5]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.606, 0.576, 0.172, 0.531]
      roof:
        type: solar
        profile: [0.58, 0.977, 0.0, 0.257]
        capital_cost: 1780.0
        max_capacity: 5000000.0
        existing_capacity: 0.339
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0]
    site_cost: 1430.0
  B:
    components:
      utility:
        type: grid
        max_import: 100000000000.0
        price: [0.16, 0.267, 0.296, 0.248]
        export_price: 0
      roof:
        type: solar
        profile: [0.619, 0.0, 0.623, 0.169]
        capital_cost: 2430.0
        lifetime: 30
        upkeep: 48.6
      mast:
        type: wind
        profile: [0.0562, 0.0]
        capital_cost: 2440.0
        max_capacity: 1.0
        existing_capacity: 0.0248
        lifetime: 12.5
      battery: {type: storage, capacity: 0.135, exclusive: false, power: 0.14, max_discharge: 0.141, charge_efficiency: 0.9,
        throughput_cost: 8.16e-06}
      engine: {type: generator, capacity: 0.296, fuel_cost: 0.384, emissions: 0.7, min_load: 0.2}
      warmth:
        type: load
        demand: [0.107, 0.107]
        value_of_lost_load: 132000000.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [3.1, 2.73, 2.96, 3.66]
        capacity: {capital_cost: 755.0, existing_capacity: 0.111, lifetime: 30, upkeep: 15.1}
network: {}
