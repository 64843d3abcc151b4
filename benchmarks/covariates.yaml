# Day-ahead electricity prices, with and without two forecasts that are published the day before. The files are not
# downloaded: put them beside this one. docs/results.md says where they are from, and has the results.
name: covariates
datasets:
  NP: { path: epf_np.csv.gz, columns: y }
  NP with covariates: { path: epf_np.csv.gz, covariates: [grid_load_forecast, wind_power_forecast] }
  DE: { path: epf_de.csv.gz, columns: y }
  DE with covariates: { path: epf_de.csv.gz, covariates: [wind_power_forecast, amprion_zonal_load_forecast] }
settings: { horizon: 24, lookback: 168, center: mean }
grid:
  dataset: [NP, NP with covariates, DE, DE with covariates]
  method:
    DeepTime: { layers: 2, layer_size: 96, fourier_features: 1024, epochs: 10, warmup_epochs: 1, seed: [0, 1, 2] }
    Linear: { model: linear, ridge_alpha: [0.001, 0.01, 0.1] }
    N-HiTS: { model: nhits, layer_size: 256 }
select: [ridge_alpha]
table: { rows: dataset, columns: method }
