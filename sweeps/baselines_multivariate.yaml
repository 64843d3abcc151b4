# yaml-language-server: $schema=sweep.schema.json
# The paper's multivariate table with every column measured, and three later models. Each has its authors' settings for ILI
# and for Exchange, and on the other datasets mostly its defaults. The Transformers want a GPU: see `coordinator plan` first,
# and run a part with --only. For your own data, start from baselines.yaml.
name: baselines_multivariate
settings:
  features: multivariate
grid:
  cell:
    - dataset: ILI
      horizon: [24, 36, 48, 60]
      method:
        DeepTime: { mu: [1, 3, 5, 7, 9] }
        N-HiTS: { model: nhits }
        FEDformer: { model: fedformer, lookback: 36 }
        Autoformer: { model: autoformer, lookback: 36 }
        Informer: { model: informer, lookback: 36 }
        LogTrans: { model: logtrans }
        GP: { model: gp }
        DLinear: { model: dlinear, lookback: 104 }
        PatchTST: { model: patchtst, lookback: 104 }
        iTransformer: { model: itransformer, lookback: 36 }
    - dataset: ILI
      method:
        NS Transformer:
          model: nonstationary
          lookback: 36
          sizes: [{ horizon: [24, 36] }, { horizon: 48, projector: [[16, 16]] }, { horizon: 60, projector: [[8, 8]] }]
        ETSformer:
          model: etsformer
          sizes: [{ horizon: 24, lookback: 48 }, { horizon: [36, 48, 60], lookback: 60 }]
    - dataset: Exchange
      method:
        NS Transformer:
          model: nonstationary
          lookback: 96
          sizes:
            - { horizon: [96, 192], projector: [[16, 16]] }
            - { horizon: 336, projector: [[64]] }
            - { horizon: 720, projector: [[64, 64]] }
        ETSformer:
          model: etsformer
          frequencies: 0
          sizes:
            - { horizon: 96, lookback: 336, learning_rate: 0.00003 }
            - { horizon: 192, lookback: 720, learning_rate: 0.0001 }
            - { horizon: 336, lookback: 336, learning_rate: 0.0003 }
            - { horizon: 720, lookback: 192, learning_rate: 0.001 }
        Autoformer: { model: autoformer, lookback: 96, sizes: [{ horizon: 96 }, { horizon: [192, 336], epochs: 1 }, { horizon: 720 }] }
        Informer: { model: informer, lookback: 96, sizes: [{ horizon: [96, 192] }, { horizon: 336, epochs: 1 }, { horizon: 720 }] }
        iTransformer: { model: itransformer, lookback: 96, sizes: [{ horizon: [96, 192] }, { horizon: 336, epochs: 1 }, { horizon: 720 }] }
        DLinear:
          model: dlinear
          lookback: 336
          learning_rate: 0.0005
          sizes: [{ horizon: [96, 192], batch_size: 8 }, { horizon: [336, 720] }]
    - dataset: [ETTm2, ECL, Exchange, Traffic, Weather]
      horizon: [96, 192, 336, 720]
      method:
        DeepTime: { mu: [1, 3, 5, 7, 9] }
        N-HiTS: { model: nhits }
        FEDformer: { model: fedformer, lookback: 96 }
        LogTrans: { model: logtrans }
        GP: { model: gp }
        PatchTST: { model: patchtst, lookback: 336, patch: 16, stride: 8 }
    - dataset: [ETTm2, ECL, Traffic, Weather]
      horizon: [96, 192, 336, 720]
      method:
        NS Transformer: { model: nonstationary, lookback: 96 }
        ETSformer: { model: etsformer, lookback: 192 }
        Autoformer: { model: autoformer, lookback: 96 }
        Informer: { model: informer, lookback: 96 }
        DLinear: { model: dlinear, lookback: 336, learning_rate: 0.0005 }
        iTransformer: { model: itransformer, lookback: 96 }
select: [mu]
table:
  rows: [dataset, horizon]
  columns: method
  wins: true
tables:
  beside_the_paper: { rows: [dataset, horizon], columns: method, metrics: [mse], published: multivariate, beside: true }
