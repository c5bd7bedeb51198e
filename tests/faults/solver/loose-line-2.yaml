# Synthetic. Lines between members up to a million times apart, with negative prices or shared energy.
format: 1
economics: {years: 20, discount_rate: 0.03}
time: {steps: 2, step_hours: 0.25}
scenarios:
  probabilities: [0.4, 0.4, 0.2]
  months: [7, 7, 7]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [10.9, 43.6]
      utility:
        type: grid
        peak_charge: 231.0
        price: [0.0186, 0.386, 0.11, 0.0627, 0.24, 0.292]
        max_import: 143.0
        availability: [1, 0.5]
        demand_charges:
        - rate: 21.3
          per: month
          during: [0, 1]
          tiers:
          - {above: 22.4, change: 21.3}
        tiers:
        - {above: 13800.0, change: -0.01}
      roof:
        type: solar
        profile: [0.999, 0.515, 0.892, 0.191, 0.0, 0.87]
        capital_cost: 1130.0
        max_capacity: 161.0
        lifetime: 30
        running_cost: -0.0678
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 236000.0
  B:
    components:
      use:
        type: load
        demand: [348000.0, 122000.0]
        value_of_lost_load: 2.17
      utility:
        type: grid
        emissions: [0.591, 0.298, 0.346, 0.495, 0.537, 0.129]
        price: [-0.177, 0.299, 0.111, -0.177, -0.0159, 0.22]
        max_import: 856000.0
        export_price: [0.0816, 0.0609]
        max_export: 1300000.0
        availability: [0.5, 1]
        demand_charges:
        - {rate: 11.6, per: month}
      user:
        type: elastic_demand
        preferred: [156000.0, 83000.0]
        discomfort: 3.39e-06
        max: 210000.0
      battery: {type: storage, capacity: 413000.0, exclusive: true, max_charge: 443000.0, charge_efficiency: 0.9,
        depth_of_discharge: 0.8, throughput_cost: 0.000369}
      engine:
        type: generator
        capacity: {capital_cost: 1440.0, existing_capacity: 84900.0}
        fuel_cost: [0.405, 0.163, 0.223, 0.335, 0.17, 0.538]
        emissions: 0
        min_load: 0.0
  C:
    components:
      use:
        type: load
        demand: [15000.0, 13900.0]
        value_of_lost_load: 6.73
      roof:
        type: solar
        profile: [0.698, 0.0]
        capital_cost: 748.0
        max_capacity: 115000.0
      engine: {type: generator, capacity: 27300.0, fuel_cost: 0.174, emissions: 0.7, min_load: 0.0}
    site_cost: 34300000.0
network:
  pool: {type: renewable_exchange, efficiency: 0.9}
  AB:
    type: line
    between: [A, B]
    efficiency: 0.95
    capacity: 4700000.0
