# Synthetic. Flows as small as HiGHS's tolerance, in a member without a load.
format: 1
economics: {years: 1, discount_rate: 0.03, payments: year_end}
time: {steps: 3, step_hours: 1}
scenarios:
  probabilities: [0.4, 0.6]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [442000.0, 118000.0, 293000.0]
        value_of_lost_load: 12000.0
      utility:
        type: grid
        price: [0.387, 0.2, 0.117]
        fixed_charge: 10800000.0
        max_import: 5680000.0
      roof:
        type: solar
        profile: [0.719, 0.0, 0.903]
        capital_cost: 1310.0
      battery:
        type: storage
        capacity: {capital_cost: 286.0}
        exclusive: false
        max_charge: 845000.0
        charge_efficiency: 0.9
        discharge_efficiency: 0.95
      engine: {type: generator, capacity: 990000.0, fuel_cost: 0.457, emissions: 0.7, min_load: 0.0}
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  B:
    components:
      use:
        type: load
        demand: [270000.0, 340000.0, 386000.0]
        value_of_lost_load: 4840000000.0
      utility:
        type: grid
        max_import: 2300000.0
        price: [-0.0485, 0.0973, 0.32, 0.155, 0.215, -0.194]
        export_price: 0.04
        max_export: 6640000.0
      mast:
        type: wind
        profile: [0.692, 0.919, 0.587, 0.0, 0.507, 0.0]
        capital_cost: 2140.0
        lifetime: 30
  C:
    components:
      utility:
        type: grid
        emissions: [0.442, 0.155, 0.796, 0.586, 0.481, 0.138]
        price: [0.273, 0.208, 0.284]
        fixed_charge: 83.0
        max_import: 20.0
      roof:
        type: solar
        profile: [0.92, 0.159, 0.903, 0.425, 0.361, 0.0]
        capital_cost: 1630.0
        max_capacity: 0.5
        existing_capacity: 0.027
        running_cost: -0.148
        remaining_life: 0
        existing_upkeep: 20
        uses: {area: 5}
      battery: {type: storage, capacity: 0.59, exclusive: true, max_charge: 0.129, charge_efficiency: 0.9, self_discharge: 0.01}
      area: {type: limit, of: area, at_most: 15.0}
    site_cost: 669.0
network:
  pool:
    type: renewable_exchange
    efficiency: 0.9
    pairs:
    - {from: B, to: A, efficiency: 0.6}
  community:
    type: energy_sharing
    reward: [0.0362, 0.0202, 0.03, 0.0426, 0.0257, 0.0323]
    fee: 0.00116
    interval: 3
