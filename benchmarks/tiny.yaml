# 5,000 trials of under a millisecond each, to time the bookkeeping of a whole command. See docs/performance.md.
name: tiny
settings: { dataset: generated_seasons, features: univariate, model: linear, train_fraction: 0.1, eval_stride: 10 }
grid:
  horizon: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  lookback: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21]
  ridge_alpha: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25]
select: [lookback, ridge_alpha]
