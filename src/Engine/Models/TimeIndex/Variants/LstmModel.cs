using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex.Variants;

/// <summary>
/// The paper's RNN backbone. A two-layer LSTM reads the lookback; the ridge regressor learns to map its state after
/// y(t) to y(t + 1); and each forecast step is fed back in to give the next.
/// </summary>
internal sealed class LstmModel : WindowModel
{
    public const int Layers = 2;

    /// <summary>Input, forget, cell and output.</summary>
    public const int Gates = 4;

    private readonly ModelContext _context;
    private readonly Weights _lambda;

    public LstmModel(ModelBuilder builder)
    {
        _context = builder.Context;
        int width = builder.Settings.LayerSize;
        var initial = Initial.ForInputs(width);
        for (int layer = 0; layer < Layers; layer++)
        {
            int inputs = layer == 0 ? builder.Channels : width;
            Inr.DeclareLinear(builder, $"lstm{layer}", inputs + width, Gates * width, initial, initial);
        }
        _lambda = builder.RidgePenalty(builder.Settings.LambdaInit);
    }

    public override Tensor Forward(WindowBatch batch)
    {
        var lookbacks = batch.Lookback;
        var blank = zeros([lookbacks.shape[0], _context.Settings.LayerSize], device: lookbacks.device);
        var state = new State(Hidden: [blank, blank], Cell: [blank, blank]);

        var outputs = lookbacks.unbind(1).Select(values => ReadStep(batch, state, values)).ToList();
        var z = RidgeRegressor.WithBias(stack(outputs, 1)); // [windows, L, D]
        long pairs = lookbacks.shape[1] - 1;
        var penalty = RidgePenalty.Of(_lambda.Value);
        var states = z.narrow(1, 0, pairs); // [windows, L − 1, D]
        var nextValues = lookbacks.narrow(1, 1, pairs); // [windows, L − 1, C]
        var weights = RidgeRegressor.Fit(states, nextValues, penalty); // [windows, D, C]

        List<Tensor> forecasts = [z.narrow(1, pairs, 1).Times(weights)]; // each [windows, 1, C]
        for (int left = _context.Settings.Horizon - 1; left > 0; left--)
        {
            var output = ReadStep(batch, state, forecasts[^1].squeeze(1));
            forecasts.Add(RidgeRegressor.WithBias(output).unsqueeze(1).Times(weights));
        }
        return cat(forecasts, 1);
    }

    /// <summary>Takes one step's values, [windows, C], into the state. Returns the last layer's output.</summary>
    private Tensor ReadStep(WindowBatch batch, State state, Tensor input)
    {
        _context.Liveness.Signal();
        using var scope = NewDisposeScope();
        var (hidden, cell) = state;
        for (int layer = 0; layer < Layers; layer++)
        {
            var joined = cat([input, hidden[layer]], 1); // [windows, inputs + W]
            var gates = Inr.Linear(batch.Weights, $"lstm{layer}", joined).chunk(Gates, 1); // each [windows, W]
            var inputGate = gates[0];
            var forgetGate = gates[1];
            var candidate = gates[2];
            var outputGate = gates[3];

            var kept = forgetGate.sigmoid() * cell[layer];
            var added = inputGate.sigmoid() * candidate.tanh();
            cell[layer] = (kept + added).MoveToOuterDisposeScope();
            hidden[layer] = (outputGate.sigmoid() * cell[layer].tanh()).MoveToOuterDisposeScope();
            input = hidden[layer];
        }
        return input;
    }

    /// <summary>What the LSTM remembers: a [windows, W] tensor of each kind for each layer.</summary>
    private sealed record State(Tensor[] Hidden, Tensor[] Cell);
}
