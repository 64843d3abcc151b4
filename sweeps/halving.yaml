# yaml-language-server: $schema=sweep.schema.json
# Successive halving over 36 candidates: a third go on after 6 epochs, and a third of those after 12.
name: halving
settings:
  dataset: ETTm2
  horizon: 96
  center: mean
  batch_size: all
  epochs: 30
grid:
  mu: [1, 3, 5, 7]
  learning_rate: [0.0003, 0.001, 0.003]
  dropout: [0, 0.1, 0.3]
select: [mu, learning_rate, dropout]
search:
  rungs: [6, 12]
  keep: 0.33
