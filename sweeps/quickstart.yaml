# yaml-language-server: $schema=sweep.schema.json
# A first sweep that needs no download: DeepTime beside two baselines, on a generated hourly series.
name: quickstart
settings:
  epochs: 8
  warmup_epochs: 1
grid:
  dataset: generated_seasons
  horizon: [24, 48]
  mu: [3, 7]
  method:
    DeepTime: { seed: [0, 1, 2] }
    Seasonal naive: { model: seasonal_naive }
    Repeat: { model: repeat }
select: [mu]
table:
  rows: [dataset, horizon]
  columns: method
