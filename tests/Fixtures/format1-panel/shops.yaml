name: shops
datasets: { shops: { path: generated.csv, panel: true, covariates: promo } }
settings: { dataset: shops, horizon: 4, lookback: 14, refit: true, center: mean, layers: 1, layer_size: 4, epochs: 2, batch_size: 16 }
grid:
  method:
    DeepTime: { fourier_features: 16 }
    N-HiTS: { model: nhits, steps_per_epoch: 5 }
    Linear: { model: linear, ridge_alpha: 1 }
    ETS: { model: ets }
table: { rows: horizon, columns: method, combine: true }
