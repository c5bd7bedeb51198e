# Synthetic. Validation of a plan that builds nothing.
format: 1
economics: {years: 20, discount_rate: 0.08}
time: {steps: 3, step_hours: 0.25, linked: true}
scenarios:
  probabilities: [0.5, 0.5]
  months: [1, 1]
  reduce_to: 1
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.545, 0.54, 0.168]
        value_of_lost_load: 23600000.0
      utility:
        type: grid
        peak_charge: 88.7
        price: [0.317, 0.333, 0.293, 0.287, 0.327, 0.214]
        export_price: 0
        max_export: 2.37
        demand_charges:
        - {rate: 20.6, per: year, direction: both}
      roof:
        type: solar
        profile: [0.0759, 0.991, 0.0, 0.19, 0.685, 0.799]
        capital_cost: 632.0
        max_capacity: 5.0
      mast:
        type: wind
        profile: [0.827, 0.119, 0.856, 0.0, 0.673, 0.182]
        capital_cost: 1880.0
        max_capacity: 500.0
        existing_capacity: 0.917
        lifetime: 12.5
        fixed_cost: 940.0
      battery:
        type: storage
        capacity: {capital_cost: 261.0, existing_capacity: 0.149, lifetime: 7, upkeep: 5.22}
        exclusive: false
        discharge_efficiency: 0.95
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
network: {}
