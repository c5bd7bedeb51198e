# Synthetic. A penalty that is paid, beside small prices.
format: 1
economics: {years: 1, discount_rate: 0.03}
time: {steps: 2, step_hours: 6, linked: true}
scenarios:
  probabilities: [0.25, 0.25, 0.25, 0.25]
  months: [1, 1, 7, 7]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [229.0, 462.0]
        value_of_lost_load: 3050000.0
      utility:
        type: grid
        price: [0.000156, -0.000176]
        max_import: 885.0
        export_price: 0
        max_export: 998.0
      roof:
        type: solar
        profile: [0.439, 0.0]
        capital_cost: 0.854
        max_capacity: 3100.0
        existing_capacity: 504.0
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [361.0, 158.0]
        value_of_lost_load: 122000.0
      utility:
        type: grid
        max_import: 100000000000.0
        price: [0.000348, 0.000448, 0.000491, 0.000344, 0.000353, 0.00035, 0.000385, 0.000257]
        availability: [1, 1]
        demand_charges:
        - {rate: 0.00729, per: month, direction: both}
      roof:
        type: solar
        profile: [0.0851, 0.571]
        capital_cost: 2.21
        max_capacity: 1240.0
        running_cost: -0.000142
      engine: {type: generator, capacity: 337.0, fuel_cost: 0.000139, emissions: 0.7, min_load: 0.0}
      warmth:
        type: load
        demand: [229.0, 122.0, 57.1, 197.0, 169.0, 225.0, 184.0, 83.6]
        value_of_lost_load: 4740000.0
        carrier: heat
      pump:
        type: converter
        output: heat
        efficiency: [3.15, 2.91, 2.88, 2.28, 2.97, 2.94, 3.84, 2.18]
  C:
    components:
      use:
        type: load
        demand: [2.98, 1.46, 1.91, 4.44, 2.15, 5.7, 6.11, 3.15]
        value_of_lost_load: 1900000000.0
      utility:
        type: grid
        price: [0.00025, 0.000496]
        demand_charges:
        - {rate: 0.0242, per: month}
      roof:
        type: solar
        profile: [0.0, 0.0651, 0.122, 0.425, 0.102, 0.0, 0.096, 0.787]
        capital_cost: 0.726
        max_capacity: 41.2
      carbon: {type: carbon_price, price: 7.95e-05}
      battery:
        type: storage
        capacity: {capital_cost: 0.182}
        exclusive: false
        self_discharge: 0.0001
        throughput_cost: 7.79e-08
    site_cost: 23.4
  D:
    components:
      use:
        type: load
        demand: [917.0, 1730.0, 767.0, 390.0, 1680.0, 614.0, 2410.0, 1510.0]
        value_of_lost_load: 154000.0
      utility:
        type: grid
        max_import: 5660.0
        emissions: [0.283, 0.374]
        price: [0.000476, 0.000163, 0.000282, 0.00046, 0.00023, 0.000329, 0.000106, 0.000383]
        availability: [0, 1]
      roof:
        type: solar
        profile: [0.0, 0.717]
        capital_cost: 1.23
        max_capacity: 8300.0
        upkeep: 0.0246
        running_cost: 2.37e-05
    site_cost: 9010.0
network:
  pool: {type: renewable_exchange, efficiency: 1}
  AB:
    type: line
    between: [A, B]
    efficiency: 0.95
    capacity: 25000.0
