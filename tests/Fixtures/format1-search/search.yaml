name: search
datasets: { generated: generated.csv }
settings: { dataset: generated, horizon: 4, model: linear }
search:
  sampler: bayes
  samples: 8
  round: 3
  random: { ridge_alpha: { log: [0.0001, 1] }, lookback: { integer: [4, 16] }, center: { choice: [none, mean] } }
