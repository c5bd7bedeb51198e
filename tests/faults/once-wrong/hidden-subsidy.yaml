# Synthetic. A penalty of 1e19 hides a subsidy from the solver.
format: 1
economics: {years: 20, discount_rate: 0}
time: {steps: 4, step_hours: 6}
scenarios:
  probabilities: [0.42857142857142855, 0.5714285714285714]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [45200.0, 59800.0, 26800.0, 46300.0]
      utility:
        type: grid
        price: [0.000165, 0.000275, 0.000291, 0.00029]
        export_price: 0
        max_export: 233000.0
      roof:
        type: solar
        profile: [0.914, 0.743, 0.942, 0.787]
        capital_cost: 1.66
        max_capacity: 500000.0
      mast:
        type: wind
        profile: [0.439, 0.655, 0.0944, 0.26, 0.0189, 0.0, 0.0, 0.991]
        capital_cost: 2.41
        max_capacity: 250000.0
        fixed_cost: 120000.0
        running_cost: -8.91e-05
      user:
        type: elastic_demand
        preferred: [14700.0, 27100.0, 29000.0, 15000.0, 24000.0, 16400.0, 10100.0, 19900.0]
        discomfort: 2.39e-09
        max: 40000.0
      warmth:
        type: load
        demand: [52100.0, 11100.0, 65300.0, 55400.0]
        value_of_lost_load: 324000000000.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.85, 3.12, 3.58, 3.91]
        capacity: {capital_cost: 0.744, max_capacity: 500000.0, existing_capacity: 83200.0}
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 306000.0
  B:
    components:
      use:
        type: load
        demand: [0.45, 0.663, 0.683, 0.666, 0.294, 0.483, 0.481, 0.452]
        value_of_lost_load: 177000000.0
      user:
        type: elastic_demand
        preferred: [0.104, 0.298, 0.231, 0.299, 0.268, 0.257, 0.108, 0.275]
        discomfort: 0.0476
        min: 0.05
      carbon: {type: carbon_price, price: 0.000134}
      battery:
        type: storage
        capacity: {capital_cost: 0.322, lifetime: 12.5}
        exclusive: false
        max_charge: 0.421
        throughput_cost: 8.6e-05
      engine:
        type: generator
        capacity: 0.783
        fuel_cost: [0.000125, 0.000348, 0.000352, 0.000598, 0.000415, 0.000254, 0.000249, 0.000599]
        emissions: 0
        min_load: 0.0
    site_cost: 3.95
  C:
    components:
      use:
        type: load
        demand: [641000.0, 614000.0, 269000.0, 562000.0]
        value_of_lost_load: 7520000000.0
      utility:
        type: grid
        max_import: 100000000000.0
        price: [0.00048, 0.000224, 0.000211, 0.000306, 0.000499, 0.00048, 0.000102, 0.000255]
        availability: [1, 0.5, 0, 0.5]
    site_cost: 3420000.0
network: {}
risk: {weight: 0.5, level: 0.9}
