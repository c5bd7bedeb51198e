# Synthetic. Penalties that are never paid, beside small prices.
format: 1
economics: {years: 10, discount_rate: -0.01}
time: {steps: 4, step_hours: 6}
scenarios:
  probabilities: [0.3333333333333333, 0.16666666666666666, 0.5]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [60.1, 144.0, 44.3, 21.1, 74.9, 123.0, 135.0, 120.0, 119.0, 69.1, 27.0, 133.0]
        value_of_lost_load: 4800000000.0
      utility:
        type: grid
        max_import: 10000000000000.0
        emissions: [0.783, 0.772, 0.57, 0.716, 0.345, 0.546, 0.615, 0.725, 0.64, 0.583, 0.286, 0.267]
        price: [0.000464, 0.0005, 0.000146, 0.000479]
        export_price: 0
        max_export: 120.0
        availability: [0.5, 1, 1, 1]
      roof:
        type: solar
        profile: [0.0, 0.355, 0.931, 0.0]
        capital_cost: 0.948
        max_capacity: 1.04
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 304.0
  B:
    components:
      utility:
        type: grid
        max_import: 100000000000.0
        price: [0.000156, 0.000382, 0.000155, 0.000429, 0.00029, 0.000368, 0.00027, 0.000499, 0.000294, 0.000378,
          0.000495, 0.000415]
      roof:
        type: solar
        profile: [0.863, 0.664, 0.0, 0.291, 0.495, 0.544, 0.93, 0.0, 0.796, 0.00543, 0.358, 0.501]
        capital_cost: 0.921
        max_capacity: 15300.0
        existing_capacity: 5180.0
        unit_size: 3820.0
        running_cost: -6.43e-05
      mast:
        type: wind
        profile: [0.305, 0.82, 0.825, 0.779]
        capital_cost: 2.03
        max_capacity: 30600.0
      user:
        type: elastic_demand
        preferred: [1190.0, 1480.0, 660.0, 995.0]
        discomfort: 1.24e-07
      battery: {type: storage, capacity: 4710.0, exclusive: false, max_charge: 6040.0, charge_efficiency: 0.9, throughput_cost: 1.08e-09}
      engine:
        type: generator
        capacity: 7750.0
        fuel_cost: [0.000396, 0.000564, 0.000437, 0.000128]
        emissions: 0.7
        min_load: 0.0
    site_cost: 9520.0
  C:
    components:
      utility:
        type: grid
        price: [0.000186, 0.00035, 0.000344, 0.000114, 0.000457, 0.000367, 0.000295, 0.000347, 0.000406, 0.000376,
          0.000107, 0.000167]
        export_price: [6.71e-05, 1.57e-05, 7.84e-05, 8.46e-05, 5.32e-05, 8.95e-05, 8.12e-05, 1.42e-05, 5.63e-06,
          5.69e-05, 6.57e-05, 6.24e-05]
        max_export: 0.503
      roof:
        type: solar
        profile: [0.215, 0.701, 0.416, 0.307]
        capital_cost: 0.547
        max_capacity: 105.0
      user:
        type: elastic_demand
        preferred: [0.0212, 0.0524, 0.0592, 0.0531, 0.0348, 0.0598, 0.0431, 0.0241, 0.0357, 0.039, 0.0311, 0.0488]
        discomfort: 0.0407
        min: 0.0105
      battery:
        type: storage
        capacity: {capital_cost: 0.548, unit_size: 0.0527}
        exclusive: false
        charge_efficiency: 0.9
        depth_of_discharge: 0.8
network:
  pool: {type: renewable_exchange, efficiency: 0.9}
risk: {weight: 0.5, level: 0.5}
