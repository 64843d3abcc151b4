# yaml-language-server: $schema=sweep.schema.json
# The paper's figure of extrapolation: meta-trained on 1,000 generated functions of a family, shown on unseen ones.
name: synthetic
settings:
  horizon: 200
  lookback: 200
  # The paper gives no settings for this experiment. With the benchmarks' batch size there would be only 150 steps,
  # and dropout's noise in the basis rules out the large weights that extrapolating a cubic takes.
  batch_size: 32
  dropout: 0
grid:
  dataset: [generated_linear, generated_cubic, generated_sinusoids]
  method:
    DeepTime: { seed: [0, 1, 2] }
    Repeat: { model: repeat }
table:
  rows: [dataset]
  only: { method: DeepTime }
tables:
  repeat: { rows: [dataset], columns: method }
plots:
  extrapolation: { kind: forecasts, windows: 3 }
