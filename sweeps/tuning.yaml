# yaml-language-server: $schema=sweep.schema.json
# Four models, tuned fairly on ILI. Each starts from its own defaults and gets the same number of samples, in its own ranges
# and with the same lookbacks to choose from. ILI has only 97 validation rows, so all of it is repeated at four rolling origins.
name: tuning
datasets:
  ILI: { folds: 4 }
settings:
  dataset: ILI
  horizon: 24
grid:
  method:
    DeepTime:
      learning_rate: { log: [0.0001, 0.03] }
      layers: { integer: [1, 6] }
    Linear:
      model: linear
      ridge_alpha: { log: [0.00001, 100] }
      per_channel: { choice: [false, true] }
    DLinear:
      model: dlinear
      learning_rate: { log: [0.0003, 0.1] }
      kernel: { integer: [3, 51], step: 4 }
    Linear and MLP:
      model: linear_mlp
      learning_rate: { log: [0.0001, 0.03] }
      layer_size: { integer: [32, 256], step: 32 }
search:
  sampler: bayes
  samples: 24
  start: [{}]
  random:
    mu: { integer: [1, 9] }
    center: { choice: [none, mean, last] }
table:
  rows: [dataset, horizon]
  columns: method
tables:
  folds: { rows: [horizon, fold], columns: method, metrics: [mse] }
