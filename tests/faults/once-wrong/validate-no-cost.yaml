# Synthetic. A cost of 0 that is validated.
format: 1
economics: {years: 1, discount_rate: 0}
time: {steps: 4, step_hours: 0.25}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.187, 0.138, 0.491, 0.527]
      utility:
        type: grid
        emissions: [0.328, 0.204, 0.637, 0.149]
        price: [0.000358, 0.000424, 0.000107, 0.000236]
      battery: {type: storage, capacity: 2.2, exclusive: false, charge_efficiency: 0.9, discharge_efficiency: 0.95}
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [360000.0, 118000.0, 726000.0, 429000.0]
        value_of_lost_load: 770000000000.0
      battery: {type: storage, capacity: 262000.0, exclusive: false, max_charge: 317000.0, max_discharge: 766000.0,
        charge_efficiency: 0.9, discharge_efficiency: 0.95, self_discharge: 0.01, throughput_cost: 2670000.0}
      engine: {type: generator, capacity: 1490000.0, fuel_cost: 0.000125, emissions: 0.7, min_load: 0.0}
  C:
    components:
      utility:
        type: grid
        emissions: [0.526, 0.568, 0.723, 0.471]
        price: [0.000188, 0.000358, 0.000259, 0.00027]
        export_price: [1.31e-05, 2.87e-05, 2.2e-05, 4.49e-05]
        max_export: 0.4
      roof:
        type: solar
        profile: [0.897, 0.428, 0.645, 0.35]
        capital_cost: 1.62
        max_capacity: 1000000.0
        unit_size: 0.049
      battery:
        type: storage
        capacity: {capital_cost: 0.0685, max_capacity: 100.0, existing_capacity: 0.0417, unit_size: 0.0635}
        exclusive: false
        discharge_efficiency: 0.95
        throughput_cost: 1.38e-07
  D:
    components:
      use:
        type: load
        demand: [352000.0, 214000.0, 648000.0, 390000.0]
        value_of_lost_load: 17500.0
      utility:
        type: grid
        peak_charge: 0.0448
        emissions: [0.578, 0.578, 0.307, 0.521]
        price: [0.000234, 0.000492, 0.000164, 0.000366]
      roof:
        type: solar
        profile: [0.0, 0.0869, 0.958, 0.679]
        capital_cost: 2.24
        max_capacity: 1500000.0
      cap: {type: emissions_cap, limit: 2040000000.0, pooled: true}
network:
  pool: {type: renewable_exchange, efficiency: 1}
  AB:
    type: line
    between: [A, B]
    capacity: 0.246
    efficiency: 0.95
