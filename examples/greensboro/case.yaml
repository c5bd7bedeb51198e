# A farm, a school and a workshop on measured weather, through pvlib and windpowerlib.
#
# The weather is the TMY3 year of Greensboro, North Carolina, from the US National Renewable
# Energy Laboratory. pvlib installs that file. The three members, their loads and all costs are
# made up.
format: 1
name: Greensboro (measured weather, made-up members)
currency: USD
economics: {years: 20, discount_rate: 0.04}
scenarios: {reduce_to: 16, method: k_medoids, keep_means: true}

files:
  data/723170TYA.CSV: {package: pvlib}  # leave this out for a file beside the case

defaults:
  pv_system:                            # the location and time zone come from the file
    ghi: {file: data/723170TYA.CSV, column: ghi}
    dni: {file: data/723170TYA.CSV, column: dni}
    dhi: {file: data/723170TYA.CSV, column: dhi}
    temp_air: {file: data/723170TYA.CSV, column: temp_air}
    wind_speed: {file: data/723170TYA.CSV, column: wind_speed}
  grid: {price: 0.16}

microgrids:
  farm:
    site_cost: 120000
    components:
      field:
        type: solar
        profile: {type: pv_system, tilt: 30, azimuth: 180}
        capital_cost: 1100
        max_capacity: 1500
      turbine:
        type: wind
        profile:
          type: wind_turbine
          speed: {file: data/723170TYA.CSV, column: wind_speed}
          measurement_height: 10
          hub_height: 116
          roughness: 0.3
          turbine: N117/2400
          losses: 0.08
        capital_cost: 1900
        max_capacity: 2400
      barns: {type: load, demand: 60}
      utility: {type: grid}
  school:
    site_cost: 30000
    components:
      roof:
        type: solar
        profile: {type: pv_system, tilt: 10, azimuth: 225}
        capital_cost: 1500
        max_capacity: 150
      classes:
        type: load
        demand: [60, 60, 60, 60, 60, 70, 130, 220, 280, 300, 300, 300,
                 300, 300, 280, 220, 150, 110, 100, 90, 80, 70, 60, 60]
      utility: {type: grid}
  workshop:
    components:
      machines: {type: load, demand: 250}
      kiln: {type: elastic_demand, preferred: 80, max: 200, discomfort: 0.0004}
      battery:
        {type: storage, capacity: 400, depth_of_discharge: 0.9, max_charge: 100,
         max_discharge: 100, charge_efficiency: 0.95, discharge_efficiency: 0.95,
         throughput_cost: 0.02}
      utility: {type: grid}

network:
  exchange: {type: renewable_exchange, efficiency: 0.97}
