# yaml-language-server: $schema=sweep.schema.json
# The paper's table of the lookback multiplier against the horizon. It shares its trials with main_multivariate.
name: lookback
grid:
  dataset: ETTm2
  horizon: [96, 192, 336, 720]
  mu: [1, 3, 5, 7, 9]
  seed: [0, 1, 2]
table:
  rows: [dataset, horizon]
  columns: mu
  mark: [best]
plots:
  lookback: { x: mu }
