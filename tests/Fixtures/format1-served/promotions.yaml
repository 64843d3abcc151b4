name: promotions
datasets: { shop: { path: generated.csv, covariates: promo } }
settings: { dataset: shop, horizon: 4, lookback: 14, layers: 1, layer_size: 4, epochs: 2, batch_size: 16 }
grid:
  method:
    DeepTime: { fourier_features: 16 }
    Linear: { model: linear, ridge_alpha: 1 }
    DLinear: { model: dlinear }
table: { rows: horizon, columns: method, combine: true }
