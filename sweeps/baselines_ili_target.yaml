# yaml-language-server: $schema=sweep.schema.json
# The rivals that only the paper's univariate table has, on ILI's target column. It is the cheapest way to run them in full.
name: baselines_ili_target
settings:
  features: univariate
grid:
  dataset: ILI
  horizon: [24, 36, 48, 60]
  method:
    DeepTime: { mu: [1, 3, 5, 7, 9] }
    N-BEATS: { model: nbeats }
    DeepAR: { model: deepar }
    Prophet: { model: prophet }
    ARIMA: { model: arima }
select: [mu]
table:
  rows: [dataset, horizon]
  columns: method
