# Synthetic. A choice that HiGHS does not know to be impossible.
format: 1
economics: {years: 20, discount_rate: 0.08}
time: {steps: 3, step_hours: 6}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [1.54, 3.83, 4.29]
        value_of_lost_load: 3850000000.0
      utility:
        type: grid
        max_import: 11.6
        peak_charge: 0.104
        price: [3.82e-05, -0.00017, 7.34e-05]
        export_price: [2.81e-05, 7.41e-05, 6.41e-05]
        fixed_charge: 0.21
        max_export: 64.4
      battery:
        type: storage
        capacity: {capital_cost: 0.344}
        exclusive: false
        max_charge: 3.46
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
        throughput_cost: 2.79e-05
        c_rate: 0.5
      base:
        type: load
        demand: [0.0, 0.0, 0.0]
      served: {type: limit, of: lost_load, at_most: 1610.0}
  B:
    components:
      use:
        type: load
        demand: [14.4, 14.3, 5.99]
        value_of_lost_load: 9690000000.0
      utility:
        type: grid
        max_import: 61.6
        price: [0.000335, 0.000306, 0.000238]
      roof:
        type: solar
        profile: [0.362, 0.0491, 0.56]
        capital_cost: 1.09
        max_capacity: 80.5
        existing_capacity: 30.4
        unit_size: 20.5
        min_capacity: 20.9
        running_cost: -0.000113
        remaining_life: 4
        existing_upkeep: 0.02
      served: {type: limit, of: lost_load, at_most: 5800.0}
    site_cost: 107.0
network:
  AB:
    type: line
    between: [A, B]
    capacity: 2.34
    efficiency: 0.95
    running_cost: 1.16e-05
  community:
    type: energy_sharing
    reward: [0.000138, 0.000272, 0.000159]
