# The paper's seven stations on the synthetic year, for `gridpact analyse`. They have no loads.
format: 1
name: Hong Kong, seven stations (synthetic weather)
currency: HKD
economics: {years: 20, discount_rate: 0.01}
time: {timezone: Asia/Hong_Kong}
scenarios: {reduce_to: 10}

defaults:
  solar:
    capital_cost: 12480
    profile: {type: solar_formula, irradiance: {file: weather.csv, column: irradiance}}
  wind: {capital_cost: 7800}

microgrids:
  KP:
    components:
      solar: {type: solar}
      wind: {type: wind, profile: {type: wind_formula, speed: {file: weather.csv, column: wind_KP}}}
  TMT:
    components:
      solar: {type: solar}
      wind: {type: wind, profile: {type: wind_formula, speed: {file: weather.csv, column: wind_TMT}}}
  SHA:
    components:
      solar: {type: solar}
      wind: {type: wind, profile: {type: wind_formula, speed: {file: weather.csv, column: wind_SHA}}}
  SKG:
    components:
      solar: {type: solar}
      wind: {type: wind, profile: {type: wind_formula, speed: {file: weather.csv, column: wind_SKG}}}
  TC:
    components:
      solar: {type: solar}
      wind: {type: wind, profile: {type: wind_formula, speed: {file: weather.csv, column: wind_TC}}}
  TPK:
    components:
      solar: {type: solar}
      wind: {type: wind, profile: {type: wind_formula, speed: {file: weather.csv, column: wind_TPK}}}
  WGL:
    components:
      solar: {type: solar}
      wind: {type: wind, profile: {type: wind_formula, speed: {file: weather.csv, column: wind_WGL}}}
