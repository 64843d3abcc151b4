# yaml-language-server: $schema=sweep.schema.json
# The paper's DeepTime, a centred one and the baselines side by side, with the choice that validation makes among them.
# To keep it small, DeepTime has one seed and few lookbacks; the table's note says which.
name: best_multivariate
grid:
  cell:
    - dataset: ETTm2
      method:
        DeepTime:
          lookbacks: [{ horizon: 96, mu: 7 }, { horizon: 192, mu: 5 }, { horizon: 336, mu: 3 }, { horizon: 720, mu: 1 }]
    - dataset: Weather
      method:
        DeepTime:
          lookbacks: [{ horizon: 96, mu: 9 }, { horizon: 192, mu: 7 }, { horizon: 336, mu: 3 }]
    - dataset: Exchange
      method:
        DeepTime:
          lookbacks: [{ horizon: 96, mu: 1 }, { horizon: 192, mu: 5 }, { horizon: 336, mu: 7 }, { horizon: 720, mu: 3 }]
    - dataset: ILI
      method:
        DeepTime:
          lookbacks: [{ horizon: 24, mu: 9 }, { horizon: 36, mu: 7 }, { horizon: 48, mu: 5 }, { horizon: 60, mu: 3 }]
    - method:
        Centred DeepTime:
          center: mean
          batch_size: all
          benchmark:
            - dataset: [ETTm2, Weather, Exchange]
              lookbacks: [{ horizon: 96, mu: [3, 7] }, { horizon: 192, mu: [1, 5] }, { horizon: [336, 720], mu: [1, 3] }]
            - { dataset: ILI, horizon: [24, 36, 48, 60], mu: [3, 7] }
    - benchmark:
        - dataset: [ETTm2, Weather, Exchange]
          lookbacks: [{ horizon: [96, 192], mu: [1, 3, 5, 7, 9] }, { horizon: 336, mu: [1, 3, 5] }, { horizon: 720, mu: [1, 3] }]
        - { dataset: ILI, horizon: [24, 36, 48, 60], mu: [1, 3, 5, 7, 9] }
      method:
        Linear:
          model: linear
          center: [none, mean, last]
          maps: [{ per_channel: false, ridge_alpha: [0.001, 0.1, 1] }, { per_channel: true, ridge_alpha: 0.001 }]
        Repeat: { model: repeat }
    # On ILI, three networks that look back two years at normalised windows. Its 97 validation rows choose badly among
    # them, so the table also has their mean.
    - dataset: ILI
      horizon: [24, 36, 48, 60]
      lookback: 104
      method:
        Linear and MLP: { model: linear_mlp, seed: [0, 1, 2] }
        Normalised N-HiTS: { model: nhits, normalize: true, seed: [0, 1, 2] }
        PatchTST: { model: patchtst }
select: [mu, center, ridge_alpha, per_channel]
table:
  rows: [dataset, horizon]
  columns: method
  choice: true
  combine: [Linear and MLP, Normalised N-HiTS, PatchTST]
  wins: true
  note: >-
    DeepTime with the paper's recipe is run only at the lookback of the authors' configuration, and for its cost not on
    Weather at 720. Centred DeepTime has two lookbacks in each cell, and no other lookback is over 2,160 steps.
