# yaml-language-server: $schema=sweep.schema.json
# Bayesian search over five of DeepTime's settings, with successive halving. Each horizon searches for itself. The sweep's
# page shows which settings mattered, and `coordinator best search` prints the chosen ones.
name: search
settings:
  dataset: ILI
grid:
  horizon: [24, 48]
  seed: [0, 1]
search:
  sampler: bayes
  samples: 40
  round: 4
  random:
    learning_rate: { log: [0.0001, 0.03] }
    dropout: { uniform: [0, 0.5] }
    layers: { integer: [1, 6] }
    mu: { integer: [1, 9] }
    center: { choice: [none, mean, last] }
  rungs: [8]
