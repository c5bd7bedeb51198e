# Synthetic. The reference's exact method cycles.
format: 1
economics: {years: 25, discount_rate: 0.08}
time: {steps: 3, step_hours: 1}
scenarios:
  probabilities: [0.3333333333333333, 0.16666666666666666, 0.25, 0.25]
  months: [1, 1, 1, 7]
  reduce_to: 2
microgrids:
  A:
    components:
      use:
        type: load
        demand: [1.36, 3.65, 3.67]
        value_of_lost_load: 3730000000.0
      utility:
        type: grid
        emissions: [0.191, 0.124, 0.778, 0.209, 0.454, 0.343, 0.625, 0.194, 0.604, 0.39, 0.155, 0.743]
        price: [0.313, 0.159, 0.316, 0.154, 0.401, 0.257, 0.177, 0.447, 0.324, 0.22, 0.171, 0.375]
        demand_charges:
        - rate: 6.33
          per: month
          during: [1, 0, 1]
      mast:
        type: wind
        profile: [0.0, 0.0, 0.232, 0.759, 0.552, 0.813, 0.823, 0.00665, 0.0, 0.0, 0.746, 0.532]
        capital_cost: 1750.0
        max_capacity: 13.6
        unit_size: 2.38
        running_cost: -0.0275
      battery:
        type: storage
        capacity: {capital_cost: 245.0, unit_size: 3.0}
        exclusive: false
        max_charge: 4.44
        throughput_cost: 1.35e-05
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [2.06, 2.77, 3.72]
        value_of_lost_load: 12300000000.0
      utility:
        type: grid
        price: [0.407, 0.161, 0.308]
      roof:
        type: solar
        profile: [0.369, 0.907, 0.684]
        capital_cost: 2310.0
        max_capacity: 13.6
        fixed_cost: 6260.0
        running_cost: -0.12
    site_cost: 17600.0
  C:
    components:
      use:
        type: load
        demand: [2.46, 3.18, 2.56]
        value_of_lost_load: 6850000.0
      utility:
        type: grid
        max_import: 100000000000.0
        price: [0.239, 0.37, 0.113, 0.362, 0.372, 0.362, 0.33, 0.441, 0.158, 0.443, 0.108, 0.409]
        export_price: 0
        max_export: 5.48
        availability: [0.5, 0, 0]
      roof:
        type: solar
        profile: [0.0, 0.0, 0.855]
        capital_cost: 2190.0
        max_capacity: 2710.0
      mast:
        type: wind
        profile: [0.386, 0.0734, 0.398, 0.384, 0.44, 0.118, 0.554, 0.322, 0.354, 0.41, 0.398, 0.14]
        capital_cost: 2470.0
      warmth:
        type: load
        demand: [2.62, 2.41, 0.848]
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.86, 3.78, 2.86]
        capacity: {capital_cost: 587.0, max_capacity: 27.1, upkeep: 11.7, min_capacity: 4.59}
network:
  pool:
    type: renewable_exchange
    efficiency: 0.97
    pairs:
    - {from: B, to: A, efficiency: 0.6}
  AB:
    type: line
    between: [A, B]
    capacity: {capital_cost: 252.0, existing_capacity: 3.73}
  BC:
    type: line
    between: [B, C]
    capacity: 4.71
risk: {weight: 0.5, level: 0.5}
