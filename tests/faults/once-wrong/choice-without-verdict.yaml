# Synthetic. An impossible choice on which HiGHS has no verdict.
format: 1
economics: {years: 10, discount_rate: 0}
time: {steps: 2, step_hours: 1}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.0847, 0.0482]
      roof:
        type: solar
        profile: [0.605, 0.856]
        capital_cost: 1.37
        max_capacity: 0.357
      battery:
        type: storage
        capacity: {capital_cost: 0.47, max_capacity: 1.19, existing_capacity: 0.137}
        exclusive: true
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
        self_discharge: 0.0001
        throughput_cost: 4.73e-07
      engine: {type: generator, capacity: 0.263, fuel_cost: 0.000378, emissions: 0, min_load: 0.2}
      base:
        type: load
        demand: [0.0, 0.0]
    site_cost: 0.0635
  B:
    components:
      use:
        type: load
        demand: [37.0, 38.2]
      utility:
        type: grid
        max_import: 165.0
        price: [0.000315, 0.000237]
        export_price: 0
        max_export: 72.8
      roof:
        type: solar
        profile: [0.431, 0.0431]
        capital_cost: 1.74
        lifetime: 30
        upkeep: 0.0348
      mast:
        type: wind
        profile: [0.0, 0.125]
        capital_cost: 1.62
        max_capacity: 171.0
        lifetime: 30
        unit_size: 44.6
        running_cost: -5.59e-05
network:
  pool: {type: renewable_exchange, efficiency: 0.9}
  AB:
    type: line
    between: [A, B]
    capacity: 0.0856
    efficiency: 0.95
