# Both samples beside two built-in models, on generated data.
# It needs --plugin models/StepAttention.py --plugin models/Mlp.py.
name: compare
settings:
  dataset: generated_seasons
  horizon: 24
  lookback: 48
grid:
  method:
    Step attention: { model: stepattention, d_model: 16, n_heads: 2, d_ff: 32, e_layers: 1, learning_rate: 0.01, epochs: 3 }
    MLP: { model: mlp, hidden: [16, 64], epochs: 3 }
    DLinear: { model: dlinear, epochs: 3 }
    Repeat: { model: repeat }
  seed: [0, 1]
select: hidden
table: { rows: horizon, columns: method, significance: true }
