# yaml-language-server: $schema=sweep.schema.json
# The paper's univariate benchmark and its standard deviations.
name: main_univariate
settings:
  features: univariate
grid:
  dataset: [ETTm2, Exchange]
  horizon: [96, 192, 336, 720]
  mu: [1, 3, 5, 7, 9]
  seed: [0, 1, 2]
select: [mu]
table:
  rows: [dataset, horizon]
  published: univariate
  caption: Univariate forecasting on the long-horizon benchmarks. The best is bold, and the second underlined.
  label: tab:univariate
  tex: { dataset: Dataset, horizon: Horizon, selected: Selected, mu: '$\mu=$', Measured: 'DeepTime, measured' }
tables:
  sd: { rows: [dataset, horizon] }
