# Synthetic. Useless shared energy under risk, and a joint plan above the members apart.
format: 1
economics: {years: 20, discount_rate: -0.01}
time: {steps: 3, step_hours: 6}
scenarios:
  probabilities: [0.2727272727272727, 0.36363636363636365, 0.36363636363636365]
  reduce_to: 2
microgrids:
  A:
    components:
      use:
        type: load
        demand: [1300.0, 1560.0, 521.0, 1210.0, 897.0, 875.0, 649.0, 1580.0, 1160.0]
        value_of_lost_load: 0.00887
      utility:
        type: grid
        peak_charge: 0.127
        emissions: [0.21, 0.644, 0.168]
        price: [0.000481, 0.000486, 0.000491, 0.000259, 0.000411, 0.000165, 0.000373, 0.000382, 0.000463]
        export_price: [3.47e-05, 4.31e-05, 6.53e-05, 5.53e-05, 1.37e-05, 8.04e-05, 4.45e-05, 3.64e-05, 8.17e-06]
        max_export: 3830.0
        max_import: 21600.0
      roof:
        type: solar
        profile: [0.127, 0.6, 0.638, 0.421, 0.71, 0.593, 0.0, 0.0, 0.0]
        capital_cost: 0.642
        max_capacity: 14700000000.0
        lifetime: 7
      battery:
        type: storage
        capacity: {capital_cost: 0.521}
        exclusive: false
        max_charge: 667.0
        depth_of_discharge: 0.8
        throughput_cost: 3.64e-05
        c_rate: 0.1
      engine:
        type: generator
        capacity: {capital_cost: 0.981, upkeep: 0.0196}
        fuel_cost: [0.000151, 0.000396, 0.000211, 0.00037, 0.000312, 0.000462, 0.000579, 0.000527, 0.000553]
        emissions: 0.7
        min_load: 0.0
      warmth:
        type: load
        demand: [2100.0, 1570.0, 1800.0]
        value_of_lost_load: 0.00547
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [2.42, 2.94, 3.42]
        capacity: {capital_cost: 1.13}
        running_cost: 4.12e-05
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [897.0, 1460.0, 1880.0]
        value_of_lost_load: 0.00868
      utility:
        type: grid
        emissions: [0.458, 0.147, 0.106]
        price: [0.000374, 0.00016, 0.000214]
        export_price: 0
        max_export: 2640.0
        max_import: 28200.0
      roof:
        type: solar
        profile: [0.0, 0.346, 0.402, 0.127, 0.655, 0.583, 0.0, 0.621, 0.442]
        capital_cost: 1.89
        max_capacity: 4410.0
      battery:
        type: storage
        capacity: {capital_cost: 0.0635, lifetime: 30}
        exclusive: false
        power: {capital_cost: 0.164, upkeep: 0.00328}
        max_charge: 2540.0
        charge_efficiency: 0.9
        throughput_cost: 5.42e-06
        c_rate: 2
network:
  community:
    type: energy_sharing
    reward: [3.22e-05, 2.09e-05, 4.74e-05, 3.93e-05, 3.91e-05, 4.16e-05, 3.72e-05, 2.68e-05, 2.71e-05]
    interval: 18
risk: {weight: 0.2, level: 0.5}
