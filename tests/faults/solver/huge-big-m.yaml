# Synthetic. A choice that unlocks a huge size.
format: 1
economics: {years: 10, discount_rate: 0.03}
time: {steps: 3, step_hours: 0.25}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.0471, 0.0538, 0.11]
      utility:
        type: grid
        peak_charge: 0.187
        price: [0.000408, 0.000405, 0.00012]
        fixed_charge: 0.00593
      roof:
        type: solar
        profile: [0.0627, 0.0, 0.933]
        capital_cost: 2.29
        max_capacity: 1.0
        required: true
        min_capacity: 0.03515
      user:
        type: elastic_demand
        preferred: [0.0358, 0.0444, 0.0545]
        discomfort: 0.00687
        max: 0.08
      battery:
        type: storage
        capacity: {capital_cost: 0.125, max_capacity: 100000000000000.0}
        exclusive: true
        max_charge: 0.102
        throughput_cost: 7.08e-05
      base:
        type: load
        demand: [0.0, 0.0, 0.0]
    site_cost: 0.693
network: {}
