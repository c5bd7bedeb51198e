# Synthetic. An adopted plan whose own bound is weak.
format: 1
economics: {years: 25, discount_rate: 0}
time: {steps: 2, step_hours: 1}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      utility:
        type: grid
        max_import: 100000000000.0
        price: [0.000394, 0.000418]
        export_price: 9.91e-06
        max_export: 20.0
      roof:
        type: solar
        profile: [0.0753, 0.0]
        capital_cost: 0.879
      base:
        type: load
        demand: [0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [10900.0, 13700.0]
        value_of_lost_load: 0.00466
      utility:
        type: grid
        peak_charge: 0.0643
        price: [0.000493, 0.000432]
        export_price: [5.87e-05, 6.9e-06]
        max_export: 12300.0
        max_import: 246000.0
      roof:
        type: solar
        profile: [0.587, 0.638]
        capital_cost: 0.724
        max_capacity: 63500.0
        lifetime: 7
        running_cost: -2.16e-05
        uses: {area: 5}
      mast:
        type: wind
        profile: [0.49, 0.317]
        capital_cost: 1.56
        max_capacity: 127000.0
        upkeep: 0.0312
      warmth:
        type: load
        demand: [14600.0, 14800.0]
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.78, 2.21]
        capacity: {capital_cost: 0.695, max_capacity: 38100.0, upkeep: 0.0139, min_capacity: 11900.0}
        running_cost: 4.01e-05
      area: {type: limit, of: area, at_most: 184500.0}
    site_cost: 68200.0
network:
  AB:
    type: line
    between: [A, B]
    running_cost: 9.0e-06
  community:
    type: energy_sharing
    reward: [0.000125, 0.000106]
