# yaml-language-server: $schema=sweep.schema.json
# The paper's table of backbones, each under the ridge regressor.
name: ablation_backbones
grid:
  dataset: ETTm2
  horizon: [96, 192, 336, 720]
  method:
    DeepTime: {}
    MLP: { backbone: mlp }
    SIREN: { backbone: siren }
    RNN: { backbone: lstm }
  mu: [1, 3, 5, 7, 9]
  seed: [0, 1, 2]
select: [mu]
table:
  rows: [dataset, horizon]
  columns: method
  published: backbones
