# An island without a grid: diesel, wind, a battery, heat and an emissions cap.
#
# All numbers are made up, and days.csv and year.csv are synthetic.
format: 1
name: Island
currency: EUR
economics: {years: 20, discount_rate: 0.05}
time: {steps: 12, step_hours: 2}

microgrids:
  village:
    site_cost: 100000
    components:
      homes:
        type: load
        demand: [60, 55, 60, 100, 120, 115, 115, 120, 150, 180, 150, 90]
        value_of_lost_load: 5
      diesel: {type: generator, capacity: 200, fuel_cost: 0.38, emissions: 0.8}
      turbines:
        type: wind
        profile: {file: days.csv, column: wind}
        capital_cost: 2600
        upkeep: 60
        unit_size: 100
        max_capacity: 1500
      panels: {type: solar, profile: {file: days.csv, column: sun}, capital_cost: 1500, max_capacity: 600}
      battery:
        type: storage
        capacity: {capital_cost: 280, lifetime: 12}
        power: {capital_cost: 200, lifetime: 12}
        charge_efficiency: 0.95
        discharge_efficiency: 0.95
        depth_of_discharge: 0.9
      radiators: {type: load, carrier: heat, demand: {file: days.csv, column: heat}}
      boiler: {type: generator, carrier: heat, capacity: 250, fuel_cost: 0.14, emissions: 0.3}
      heat_pump:
        type: converter
        output: heat
        efficiency: {file: days.csv, column: cop}
        capacity: {capital_cost: 2500}
      tank: {type: storage, carrier: heat, capacity: {capital_cost: 25}, self_discharge: 0.005}
      cap: {type: emissions_cap, limit: 200000}

# Try one with --variant NAME, or compare them with `gridpact sweep`.
variants:
  uncapped: {microgrids.village.components.cap.limit: 1e9}
  cautious: {risk: {weight: 0.5, level: 0.75}}
  minimum-load: {microgrids.village.components.diesel.min_load: 0.3}
  # A whole year in order, with hydrogen to carry windy weeks into calm ones under a tighter cap.
  seasonal:
    time.linked: true
    scenarios: {reduce_to: 12, keep_extremes: true}
    microgrids.village.components.turbines.profile.file: year.csv
    microgrids.village.components.panels.profile.file: year.csv
    microgrids.village.components.radiators.demand.file: year.csv
    microgrids.village.components.heat_pump.efficiency.file: year.csv
    microgrids.village.components.cap.limit: 20000
    microgrids.village.components.electrolyser:
      {type: converter, output: hydrogen, efficiency: 0.65, capacity: {capital_cost: 1200}}
    microgrids.village.components.hydrogen:
      {type: storage, carrier: hydrogen, capacity: {capital_cost: 8}}
    microgrids.village.components.fuel_cell:
      {type: converter, input: hydrogen, efficiency: 0.5, capacity: {capital_cost: 900}}
