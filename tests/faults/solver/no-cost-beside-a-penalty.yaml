# Synthetic. A cost of 0, which a penalty blurs.
format: 1
economics: {years: 1, discount_rate: 0}
time: {steps: 4, step_hours: 0.25}
scenarios:
  probabilities: [0.3333333333333333, 0.6666666666666666]
  reduce_to: 1
microgrids:
  A:
    components:
      utility:
        type: grid
        emissions: [0.258, 0.181, 0.127, 0.239]
        price: [0.00047, 0.000157, 0.000282, 0.000243]
        export_price: [3.14e-05, 1.89e-05, 4.74e-05, 3.15e-05, 2.71e-05, 2.9e-05, 7.14e-05, 6.09e-05]
        max_export: 76100.0
      roof:
        type: solar
        profile: [0.121, 0.746, 0.749, 0.727]
        capital_cost: 1.49
        max_capacity: 50000000.0
      battery: {type: storage, capacity: 319000.0, exclusive: false, throughput_cost: 1.65e-09}
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 376000.0
network: {}
