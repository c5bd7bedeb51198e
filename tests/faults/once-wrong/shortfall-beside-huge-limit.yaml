# Synthetic. A shortfall beside a limit of 1e11.
format: 1
economics: {years: 1, discount_rate: 0.03}
time: {steps: 2, step_hours: 0.25, linked: true}
scenarios:
  probabilities: [0.3333333333333333, 0.3333333333333333, 0.3333333333333333]
  months: [1, 7, 7]
  reduce_to: 2
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.0379, 0.0422, 0.0283, 0.0355, 0.0391, 0.131]
      utility:
        type: grid
        max_import: 100000000000.0
        emissions: [0.794, 0.166, 0.361, 0.377, 0.286, 0.437]
        price: [4950.0, 4420.0]
        availability: [1, 1]
        tiers:
        - {above: 9.32, change: -100.0}
        minimum_charge: 26600.0
      roof:
        type: solar
        profile: [0.543, 0.0, 0.0, 0.146, 0.0, 0.0]
        capital_cost: 14400000.0
        max_capacity: 100.0
      battery: {type: storage, capacity: 0.301, exclusive: true, throughput_cost: 1.09}
      warmth:
        type: load
        demand: [0.0684, 0.06, 0.142, 0.0223, 0.0547, 0.119]
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.77, 3.96, 3.37, 2.39, 2.44, 2.75]
        capacity: {capital_cost: 14700000.0}
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 4050000.0
network: {}
