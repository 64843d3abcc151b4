# yaml-language-server: $schema=sweep.schema.json
# The paper's univariate table with every column measured, and three later models. The Transformers want a GPU: see
# `coordinator plan` first, and run a part with --only.
name: baselines_univariate
settings:
  features: univariate
grid:
  dataset: [ETTm2, Exchange]
  horizon: [96, 192, 336, 720]
  method:
    DeepTime: { mu: [1, 3, 5, 7, 9] }
    N-HiTS: { model: nhits }
    ETSformer: { model: etsformer, lookback: 192 }
    FEDformer: { model: fedformer, lookback: 96 }
    Autoformer: { model: autoformer, lookback: 96 }
    Informer: { model: informer, lookback: 96 }
    N-BEATS: { model: nbeats }
    DeepAR: { model: deepar }
    Prophet: { model: prophet }
    ARIMA: { model: arima }
    GP: { model: gp }
    DLinear: { model: dlinear, lookback: 336, learning_rate: 0.0005 }
    PatchTST: { model: patchtst, lookback: 336, patch: 16, stride: 8 }
    iTransformer: { model: itransformer, lookback: 96 }
select: [mu]
table:
  rows: [dataset, horizon]
  columns: method
  wins: true
tables:
  beside_the_paper: { rows: [dataset, horizon], columns: method, metrics: [mse], published: univariate, beside: true }
