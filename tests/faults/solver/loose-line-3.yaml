# Synthetic. Lines between members up to a million times apart, with negative prices or shared energy.
format: 1
economics: {years: 20, discount_rate: 0.03}
time: {steps: 4, step_hours: 1}
scenarios:
  probabilities: [1.0]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [1090.0, 587.0, 1740.0, 636.0]
        value_of_lost_load: 3390000000.0
      utility:
        type: grid
        price: [0.32, 0.226, 0.137, 0.482]
        export_price: 0.0142
        max_import: 20200.0
        max_export: 20200.0
      roof:
        type: solar
        profile: [0.0, 0.133, 0.0, 0.985]
        capital_cost: 1030.0
        max_capacity: 6090.0
        fixed_cost: 2090000.0
        uses: {area: 5}
      battery:
        type: storage
        capacity: {capital_cost: 282.0, max_capacity: 20300.0, upkeep: 5.64, unit_size: 652.0}
        exclusive: true
        max_charge: 3370.0
        self_discharge: 0.0001
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0]
      area: {type: limit, of: area, at_most: 15150.0}
  B:
    components:
      utility:
        type: grid
        emissions: [0.567, 0.459, 0.665, 0.68]
        price: [0.209, 0.34, 0.35, 0.0595]
        max_import: 5340.0
        export_price: [0.085, 0.0861, 0.0196, 0.0583]
        max_export: 9700.0
        availability: [0, 0, 1, 1]
      roof:
        type: solar
        profile: [0.0, 0.762, 0.182, 0.862]
        capital_cost: 1950.0
        max_capacity: 10200.0
        lifetime: 30
        running_cost: 0.000275
      battery: {type: storage, capacity: 4930.0, exclusive: true, max_charge: 1170.0, charge_efficiency: 0.9, throughput_cost: 126000.0}
      engine: {type: generator, capacity: 4440.0, fuel_cost: 0.37, emissions: 0, min_load: 0.0}
      meter:
        type: load
        net_demand: [-0.0559, 0.355, 0.228, 0.337]
    site_cost: 9510000.0
  C:
    components:
      utility:
        type: grid
        emissions: [0.45, 0.228, 0.244, 0.284]
        price: [0.13, 0.106, 0.48, 0.165]
        export_price: 0.0435
        max_import: 20.0
        max_export: 20.0
      roof:
        type: solar
        profile: [0.415, 0.685, 0.443, 0.691]
        capital_cost: 1200.0
        max_capacity: 20300.0
        min_capacity: 4020.0
        uses: {area: 5}
      battery:
        type: storage
        capacity: {capital_cost: 203.0, max_capacity: 20300.0, lifetime: 7}
        exclusive: false
        charge_efficiency: 0.9
        throughput_cost: 11500.0
      area: {type: limit, of: area, at_most: 15.0}
  D:
    components:
      use:
        type: load
        demand: [1830.0, 2950.0, 2530.0, 2970.0]
        value_of_lost_load: 641000000.0
      utility:
        type: grid
        max_import: 100000000000.0
        peak_charge: 37.5
        emissions: [0.589, 0.67, 0.727, 0.16]
        price: [0.141, 0.469, 0.138, 0.373]
        export_price: 0.0396
        max_export: 51400.0
      mast:
        type: wind
        profile: [0.17, 0.65, 0.43, 0.0]
        capital_cost: 829.0
        max_capacity: 20300.0
        lifetime: 7
        upkeep: 16.6
        fixed_cost: 1680000.0
      engine:
        type: generator
        capacity: {capital_cost: 749.0, max_capacity: 20300.0, unit_size: 2330.0}
        fuel_cost: 0.166
        emissions: 0.7
        min_load: 0.0
      served: {type: limit, of: lost_load, at_most: 1285000.0}
network:
  pool:
    type: renewable_exchange
    efficiency: 0.9
    pairs:
    - {from: B, to: A, efficiency: 0.6}
  AB:
    type: line
    between: [A, B]
    capacity: 1140.0
    efficiency: 0.95
    running_cost: 0.00659
  AD:
    type: line
    between: [A, D]
    running_cost: 0.0459
  BD:
    type: line
    between: [B, D]
    capacity: 1560.0
  community:
    type: energy_sharing
    reward: [0.0355, 0.0268, 0.0431, 0.0331]
