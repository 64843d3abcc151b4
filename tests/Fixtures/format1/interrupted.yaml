datasets: { generated: generated.csv }
settings: { dataset: generated, horizon: 4, mu: 3, layers: 2, layer_size: 8, fourier_features: 16, epochs: 100, patience: 100, batch_size: 1 }
