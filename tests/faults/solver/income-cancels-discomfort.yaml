# Synthetic. Income that all but cancels discomfort.
format: 1
economics: {years: 10, discount_rate: 0}
time: {steps: 2, step_hours: 0.25}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.0658, 0.192]
      utility:
        type: grid
        emissions: [0.593, 0.199]
        price: [2860.0, -1830.0]
        max_import: 1.0
        export_price: 107.0
        max_export: 2.58
      user:
        type: elastic_demand
        preferred: [0.101, 0.0535]
        discomfort: 20200.0
        max: 0.175
      warmth:
        type: load
        demand: [0.153, 0.0595]
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.97, 2.53]
        running_cost: 34.5
      base:
        type: load
        demand: [0.0, 0.0]
    site_cost: 7590000.0
  B:
    components:
      use:
        type: load
        demand: [0.367, 0.565]
      utility:
        type: grid
        max_import: 100000000000.0
        price: [3980.0, 1020.0]
        export_price: 0
        max_export: 1.23
      roof:
        type: solar
        profile: [0.0, 0.389]
        capital_cost: 7420000.0
        max_capacity: 751.0
        fixed_cost: 5570000.0
      battery:
        type: storage
        capacity: {capital_cost: 3490000.0, max_capacity: 7.51}
        exclusive: true
        throughput_cost: 0.0446
      meter:
        type: load
        net_demand: [-0.0994, 0.0465]
network:
  AB:
    type: line
    between: [A, B]
    capacity: 0.25
    running_cost: 18.4
  community:
    type: energy_sharing
    reward: [329.0, 467.0]
    fee: 42.9
