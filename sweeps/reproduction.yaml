# yaml-language-server: $schema=sweep.schema.json
# The part of the paper's two benchmark tables that a small machine runs in about half an hour: ILI's full grid, and
# other cells at the lookback multiplier of the authors' released configuration. main_multivariate reuses these trials.
name: reproduction
grid:
  cell:
    - { dataset: ILI, horizon: [24, 36, 48, 60], mu: [1, 3, 5, 7, 9], seed: [0, 1, 2] }
    - dataset: Exchange
      seed: [0, 1, 2]
      lookbacks: [{ horizon: 96, mu: 1 }, { horizon: 192, mu: 5 }, { horizon: 336, mu: 7 }, { horizon: 720, mu: 3 }]
    - dataset: ETTm2
      seed: [0, 1, 2]
      lookbacks: [{ horizon: 96, mu: 7 }, { horizon: 192, mu: 5 }, { horizon: 336, mu: 3 }, { horizon: 720, mu: 1 }]
    - dataset: Weather
      lookbacks: [{ horizon: 96, mu: 9 }, { horizon: 192, mu: 7 }, { horizon: 336, mu: 3 }]
    - dataset: Exchange
      features: univariate
      lookbacks: [{ horizon: 96, mu: 3 }, { horizon: 192, mu: 1 }, { horizon: 336, mu: 7 }, { horizon: 720, mu: 3 }]
    - dataset: ETTm2
      features: univariate
      lookbacks: [{ horizon: 96, mu: 5 }, { horizon: 192, mu: 3 }, { horizon: 336, mu: 7 }, { horizon: 720, mu: 1 }]
select: [mu]
table:
  rows: [dataset, horizon]
  only: { features: multivariate }
  published: multivariate
tables:
  univariate:
    rows: [dataset, horizon]
    only: { features: univariate }
    published: univariate
