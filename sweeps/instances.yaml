# yaml-language-server: $schema=sweep.schema.json
# The paper's figure of the test error against the number of training windows.
name: instances
grid:
  dataset: ETTm2
  cell:
    - { horizon: 96, mu: 7 }
    - { horizon: 192, mu: 5 }
    - { horizon: 336, mu: 3 }
    - { horizon: 720, mu: 1 }
  train_fraction: [0.01, 0.03, 0.1, 0.3, 1]
  seed: [0, 1, 2]
table:
  rows: [dataset, horizon]
  columns: train_fraction
  metrics: [mse]
plots:
  instances: { x: train_windows, log_x: true }
