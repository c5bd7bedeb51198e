# Synthetic. A point that misses a row, in the usual units.
format: 1
economics: {years: 1, discount_rate: 0.03}
time: {steps: 3, step_hours: 1, linked: true}
scenarios:
  probabilities: [0.3333333333333333, 0.3333333333333333, 0.3333333333333333]
  months: [1, 7, 7]
microgrids:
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
network: {}
