datasets: { generated: generated.csv }
settings: { dataset: generated, horizon: 4, mu: 3, layers: 2, layer_size: 8, fourier_features: 16, epochs: 5, batch_size: 16 }
grid:
  method:
    DeepTime: { seed: [0, 1], center: mean }
    Network: { datetime_features: true }
    Linear: { model: linear }
    Repeat: { model: repeat }
table: { rows: horizon, columns: method, ensemble: true }
