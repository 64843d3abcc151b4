# yaml-language-server: $schema=sweep.schema.json
# Every rival at its defaults, on one dataset. For your own file, add `datasets: { mine: sales.csv }`, and change the dataset
# and the horizon. The Transformers and N-BEATS want a GPU: see `coordinator plan` first, and run some with --only.
name: baselines
grid:
  dataset: generated_seasons
  horizon: 24
  method:
    DeepTime: { mu: [1, 3, 5, 7, 9] }
    N-HiTS: { model: nhits }
    N-BEATS: { model: nbeats }
    NS Transformer: { model: nonstationary }
    ETSformer: { model: etsformer }
    FEDformer: { model: fedformer }
    Autoformer: { model: autoformer }
    Informer: { model: informer }
    LogTrans: { model: logtrans }
    DeepAR: { model: deepar }
    Prophet: { model: prophet }
    ARIMA: { model: arima }
    GP: { model: gp }
    DLinear: { model: dlinear }
    PatchTST: { model: patchtst }
    iTransformer: { model: itransformer }
select: [mu]
table: { rows: method, columns: horizon, mark: none }
