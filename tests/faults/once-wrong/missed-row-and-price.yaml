# Synthetic. A point that misses a row, from a solver that misses its price.
format: 1
economics: {years: 1, discount_rate: 0.03}
time: {steps: 3, step_hours: 1, linked: true}
scenarios:
  probabilities: [0.3333333333333333, 0.3333333333333333, 0.3333333333333333]
  months: [1, 7, 7]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [190000.0, 154000.0, 151000.0, 67600.0, 275000.0, 270000.0, 80100.0, 140000.0, 110000.0]
        value_of_lost_load: 473000.0
      roof:
        type: solar
        profile: [0.412, 0.876, 0.494, 0.834, 0.37, 0.9, 0.349, 0.53, 0.0]
        capital_cost: 0.375
        max_capacity: 920000.0
        fixed_cost: 69000.0
        running_cost: -1.95e-06
      battery: {type: storage, capacity: 473000.0, exclusive: false, max_charge: 334000.0, throughput_cost: 4.17e-09}
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      utility:
        type: grid
        max_import: 873000.0
        emissions: [0.8, 0.428, 0.461, 0.172, 0.543, 0.723, 0.292, 0.249, 0.66]
        price: [0.000147, 0.000139, 0.000165, 0.000148, 0.000362, 0.000392, 0.000328, 0.000326, 0.000407]
        tiers:
        - {above: 515.0, change: -1.0e-05, per_kw: true}
        minimum_charge: 0.0331
      roof:
        type: solar
        profile: [0.546, 0.0, 0.842]
        capital_cost: 2.37
        max_capacity: 920000.0
        running_cost: -0.000116
      battery:
        type: storage
        capacity: {capital_cost: 0.432, lifetime: 30}
        exclusive: false
        power: 254000.0
        depth_of_discharge: 0.8
    site_cost: 1170000.0
  C:
    components:
      use:
        type: load
        demand: [85900.0, 37500.0, 212000.0, 211000.0, 151000.0, 225000.0, 262000.0, 64800.0, 144000.0]
        value_of_lost_load: 3620000000.0
      utility:
        type: grid
        peak_charge: 0.28
        emissions: [0.297, 0.153, 0.333]
        price: [0.000462, 0.000272, 0.000453, 0.000394, 0.000427, 0.000331, 0.00034, 0.00033, 0.000273]
        max_import: 3100000.0
      roof:
        type: solar
        profile: [0.675, 0.0, 0.0, 0.253, 0.207, 0.361, 0.576, 0.0, 0.955]
        capital_cost: 0.804
        max_capacity: 184000000.0
        existing_capacity: 182000.0
      mast:
        type: wind
        profile: [0.595, 0.951, 0.0, 0.288, 0.792, 0.105, 0.0, 0.212, 0.118]
        capital_cost: 1.2
        max_capacity: 1840000000000.0
      engine: {type: generator, capacity: 506000.0, fuel_cost: 0.000178, emissions: 0.7, min_load: 0.0}
      warmth:
        type: load
        demand: [236000.0, 149000.0, 80800.0, 38600.0, 177000.0, 220000.0, 78800.0, 250000.0, 99300.0]
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [3.66, 2.97, 2.8, 2.72, 3.16, 2.8, 2.31, 2.86, 2.98]
    site_cost: 780000.0
network:
  pool: {type: renewable_exchange, efficiency: 1}
  AC:
    type: line
    between: [A, C]
    capacity: 114000.0
