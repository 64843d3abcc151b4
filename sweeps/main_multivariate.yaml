# yaml-language-server: $schema=sweep.schema.json
# The paper's multivariate benchmark and its standard deviations: 360 trials.
name: main_multivariate
settings:
  features: multivariate
grid:
  benchmark:
    - { dataset: [ETTm2, ECL, Exchange, Traffic, Weather], horizon: [96, 192, 336, 720] }
    - { dataset: ILI, horizon: [24, 36, 48, 60] }
  mu: [1, 3, 5, 7, 9]
  seed: [0, 1, 2]
select: [mu]
table:
  rows: [dataset, horizon]
  published: multivariate
  caption: Multivariate forecasting on the long-horizon benchmarks. The best is bold, and the second underlined.
  label: tab:multivariate
  tex: { dataset: Dataset, horizon: Horizon, selected: Selected, mu: '$\mu=$', Measured: 'DeepTime, measured' }
tables:
  sd: { rows: [dataset, horizon] }
