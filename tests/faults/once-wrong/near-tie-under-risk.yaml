# Synthetic. Scenarios that all but tie under risk.
format: 1
economics: {years: 10, discount_rate: 0.08}
time: {steps: 3, step_hours: 0.25}
scenarios:
  probabilities: [0.5, 0.25, 0.25]
microgrids:
  A:
    components:
      use:
        type: load
        demand: [0.527, 0.168, 0.537]
      roof:
        type: solar
        profile: [0.0, 0.542, 0.611]
        capital_cost: 579.0
        max_capacity: 2.5
        upkeep: 11.6
        running_cost: 0.00392
      base:
        type: load
        demand: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    site_cost: 3940.0
  B:
    components:
      utility:
        type: grid
        price: [0.221, 0.479, 0.409, 0.365, 0.397, 0.482, 0.421, 0.261, 0.295]
        max_import: 2120000.0
        export_price: 0.0446
        max_export: 989000.0
      roof:
        type: solar
        profile: [0.322, 0.53, 0.847]
        capital_cost: 441.0
        max_capacity: 5000000.0
        upkeep: 8.82
        unit_size: 194000.0
    site_cost: 785000000.0
network:
  pool: {type: renewable_exchange, efficiency: 0.97}
  plant:
    type: common_plant
    profile: [0.0, 0.00555, 0.431, 0.42, 0.5, 0.171, 0.444, 0.11, 0.0208]
    capital_cost: 2190.0
    max_capacity: 4.11
    existing_capacity: 0.559
    upkeep: 43.8
    shares: {A: 0.5, B: 0.5}
    host: A
  community: {type: energy_allotment, network_charge: 0.0119}
risk: {weight: 0.9, level: 0.9}
