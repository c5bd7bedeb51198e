# A street that shares solar power over the public grid, under the Italian rule.
#
# The loads and the sun are synthetic, and all rates are illustrative.
format: 1
name: Energy community
currency: EUR
economics: {years: 25, discount_rate: 0.04, payments: year_end}
time: {steps: 8, step_hours: 3}
scenarios: {months: [1, 4, 7, 10]}

defaults:
  grid: {price: 0.26, export_price: 0.04, fixed_charge: 120}
  solar: {profile: {file: days.csv, column: sun}, upkeep: 20}

microgrids:
  school:
    components:
      use: {type: load, demand: [2, 2, 5, 12, 10, 5, 2, 2]}
      roof: {type: solar, capital_cost: 1100, max_capacity: 120}
      utility: {type: grid}
  flats:
    components:
      use: {type: load, demand: [6, 6, 12, 10, 11, 12, 20, 12]}
      utility: {type: grid}
  bakery:
    components:
      use: {type: load, demand: [15, 20, 18, 12, 8, 5, 3, 3]}
      roof: {type: solar, existing_capacity: 8}
      utility: {type: grid, price: 0.22}

network:
  community:
    {type: energy_sharing, reward: 0.11, reward_years: 20, renewable_only: true, running_cost: 300}

variants:
  operator:
    microgrids.agency: {components: {}}
    network.community.operator: agency
  allotted:
    network: {community: {type: energy_allotment, network_charge: 0.07, running_cost: 300}}
  static-keys:
    network:
      community: {type: energy_allotment, network_charge: 0.07, keys: {flats: 0.6, bakery: 0.4}}
  common-plant:
    defaults.grid.credit_cap: month
    defaults.grid.non_offsettable: 0.07
    network:
      plant: {type: common_plant, profile: {file: days.csv, column: sun}, capital_cost: 900, upkeep: 20}
