# yaml-language-server: $schema=sweep.schema.json
# The paper's table of variants. All but two adapt to each window separately, so at full size this is a job for GPUs.
name: ablation_variants
grid:
  dataset: ETTm2
  horizon: [96, 192, 336, 720]
  variant:
    DeepTime: {}
    +Datetime: { datetime_features: true }
    -RR: { adaptation: none }
    -RR +Datetime: { adaptation: none, datetime_features: true }
    +Local: { adaptation: local, inner_steps: [10, 20, 30, 40, 50] }
    +Local +Datetime: { adaptation: local, inner_steps: [10, 20, 30, 40, 50], datetime_features: true }
    +Finetune: { adaptation: finetune, inner_steps: [10, 20, 30, 40, 50] }
    +Finetune +Datetime: { adaptation: finetune, inner_steps: [10, 20, 30, 40, 50], datetime_features: true }
    Full MAML: { adaptation: maml, inner_steps: [1, 5, 10] }
  mu: [1, 3, 5, 7, 9]
  seed: [0, 1, 2]
select: [mu, inner_steps]
table:
  rows: [dataset, horizon]
  columns: variant
  sd: false
tables:
  quoted:
    rows: [dataset, horizon]
    columns: variant
    only: { variant: DeepTime }
    published: variants
