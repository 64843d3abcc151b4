# yaml-language-server: $schema=sweep.schema.json
# The paper's DeepTime, a centred one and the baselines side by side, with the choice that validation makes among them.
# To keep it small, DeepTime has one seed, and the paper's recipe only the lookback of the authors' configuration.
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
    - benchmark:
        - dataset: [ETTm2, Weather, Exchange]
          lookbacks:   # up to about 2,200 steps
            - { horizon: [96, 192], mu: [1, 3, 5, 7, 9] }
            - { horizon: 336, mu: [1, 3, 5] }
            - { horizon: 720, mu: [1, 3] }
        - { dataset: ILI, horizon: [24, 36, 48, 60], mu: [1, 3, 5, 7, 9] }
      method:
        Centred DeepTime: { center: mean, batch_size: all }
        Linear: { model: linear, center: [none, mean, last], ridge_alpha: [0.001, 0.1, 1], per_channel: [false, true] }
        Repeat: { model: repeat }
select: [mu, center, ridge_alpha, per_channel]
table:
  rows: [dataset, horizon]
  columns: method
  choice: true
  wins: true
  note: >-
    DeepTime with the paper's recipe is run only at the lookback of the authors' configuration, and for its cost not on
    Weather at 720. The other methods are run only at lookbacks up to 2,160 steps.
