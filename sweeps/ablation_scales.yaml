# yaml-language-server: $schema=sweep.schema.json
# The paper's appendix on Fourier scales: each scale alone, and all of them concatenated.
name: ablation_scales
grid:
  dataset: ETTm2
  horizon: [96, 192, 336, 720]
  fourier:
    Concatenated: {}
    Single: { scales: [[0.01], [0.1], [1], [5], [10], [20], [50], [100]] }
  mu: [1, 3, 5, 7, 9]
  seed: [0, 1, 2]
select: [mu]
table:
  rows: [dataset, horizon]
  columns: scales
  only: { fourier: Single }
  mark: [best, worst]
  sd: false
tables:
  concatenated:
    rows: [dataset, horizon]
    columns: [fourier, scales]
    against: Concatenated
    sd: false
