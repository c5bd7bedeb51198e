# Wang and Huang's four Hong Kong microgrids, on a synthetic year of weather.
#
# Each value is marked [paper], [assumed] or [fitted]. Only the four load levels are fitted, each
# to the paper's cost of that microgrid without renewables. weather.csv is synthetic: see
# make_weather.py.
format: 1
name: Hong Kong (synthetic weather)
currency: HKD
economics:
  years: 20                       # [paper]
  discount_rate: 0.01             # [paper], read as yearly
time: {steps: 24, step_hours: 1, timezone: Asia/Hong_Kong}  # [paper]
scenarios: {reduce_to: 10}        # [paper]

# Every component or conversion of a type starts from these keys.
defaults:
  solar:
    capital_cost: 12480           # [assumed] HKD/kW
    max_capacity: 5000            # [paper]
    profile:
      type: solar_formula
      irradiance: {file: weather.csv, column: irradiance}
      area: 16                    # [paper]
      module_efficiency: 0.11     # [paper]
      packing_factor: 0.9         # [paper]
      conditioning_efficiency: 0.86  # [paper]
      rated_power: 1              # [assumed] kW
  wind:
    capital_cost: 7800            # [assumed] HKD/kW
    max_capacity: 5000            # [paper]
  wind_formula:
    air_density: 1.225            # [paper]
    power_coefficient: 0.593      # [paper]
    swept_area: 6.15              # [paper]
    cut_in: 3                     # [assumed] m/s
    cut_out: 25                   # [assumed] m/s
    rated_power: 1                # [assumed] kW
  storage:
    capacity: 2000                # [assumed] kWh
    depth_of_discharge: 0.8       # [assumed]
    max_charge: 400               # [paper] 0.2 x capacity
    max_discharge: 400            # [paper] 0.2 x capacity
    charge_efficiency: 0.98       # [paper]
    discharge_efficiency: 0.98    # [paper]
    throughput_cost: 0.2          # [paper]
  elastic_demand:
    discomfort: 0.1               # [paper]
  grid:
    price: 1.142                  # [assumed] CLP's average tariff in 2015, all day
    max_import: 5000              # [paper]

# The daily shapes in loads.csv are [assumed]. `scale` is the microgrid's mean load in kW.
microgrids:
  KP:                             # King's Park
    site_cost: 30e6               # [paper]
    components:
      solar: {type: solar}
      wind:
        type: wind
        profile: {type: wind_formula, speed: {file: weather.csv, column: wind_KP}}
      battery: {type: storage}
      utility: {type: grid}
      fixed_load:
        type: load
        demand: {file: loads.csv, column: fixed, scale: &kp 810.8}  # [fitted] to 147.1M
      flexible_load:
        type: elastic_demand
        preferred: {file: loads.csv, column: flexible, scale: *kp}
        min: {file: loads.csv, column: flexible_min, scale: *kp}
        max: {file: loads.csv, column: flexible_max, scale: *kp}
  TMT:                            # Tai Mei Tuk
    site_cost: 3e6                # [paper]
    components:
      solar: {type: solar}
      wind:
        type: wind
        profile: {type: wind_formula, speed: {file: weather.csv, column: wind_TMT}}
      battery: {type: storage}
      utility: {type: grid}
      fixed_load:
        type: load
        demand: {file: loads.csv, column: fixed, scale: &tmt 830.1}  # [fitted] to 150.6M
      flexible_load:
        type: elastic_demand
        preferred: {file: loads.csv, column: flexible, scale: *tmt}
        min: {file: loads.csv, column: flexible_min, scale: *tmt}
        max: {file: loads.csv, column: flexible_max, scale: *tmt}
  TC:                             # Tate's Cairn
    site_cost: 15e6               # [paper]
    components:
      solar: {type: solar}
      wind:
        type: wind
        profile: {type: wind_formula, speed: {file: weather.csv, column: wind_TC}}
      battery: {type: storage}
      utility: {type: grid}
      fixed_load:
        type: load
        demand: {file: loads.csv, column: fixed, scale: &tc 1674.5}  # [fitted] to 303.8M
      flexible_load:
        type: elastic_demand
        preferred: {file: loads.csv, column: flexible, scale: *tc}
        min: {file: loads.csv, column: flexible_min, scale: *tc}
        max: {file: loads.csv, column: flexible_max, scale: *tc}
  WGL:                            # Waglan Island
    site_cost: 20e6               # [paper]
    components:
      solar: {type: solar}
      wind:
        type: wind
        profile: {type: wind_formula, speed: {file: weather.csv, column: wind_WGL}}
      battery: {type: storage}
      utility: {type: grid}
      fixed_load:
        type: load
        demand: {file: loads.csv, column: fixed, scale: &wgl 1383.5}  # [fitted] to 251.0M
      flexible_load:
        type: elastic_demand
        preferred: {file: loads.csv, column: flexible, scale: *wgl}
        min: {file: loads.csv, column: flexible_min, scale: *wgl}
        max: {file: loads.csv, column: flexible_max, scale: *wgl}

network:
  exchange: {type: renewable_exchange, efficiency: 0.95}  # [assumed]
