using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// DeepAR (Salinas, Flunkert, Gasthaus and Januschowski, 2020), with the sizes, lags and training of GluonTS. One LSTM
/// serves all channels. It reads a horizon's length of the lookback, and its lags reach back into the rest.
/// </summary>
internal sealed class DeepArModel : AutoregressiveModel
{
    private const int RecentLags = 7;

    /// <summary>Calls into libtorch for one step of one layer.</summary>
    private const int CallsPerCell = 16;

    public static readonly ModelKind Kind = ModelKind.Window(
        "deepar",
        revision: 1,
        builder => new DeepArModel(builder),
        [
            Paths,
            SharedSettings.Season,
            SharedSettings.Layers.WithDefault(2),
            SharedSettings.LayerSize.WithDefault(40),
            SharedSettings.Dropout,
            .. Training(epochs: 100, patience: 100),
        ]
    ) with
    {
        Mu = 4,
        SamplesOneChannel = true,
    };

    private readonly int _width;
    private readonly Dropout _dropout;
    private readonly List<(Linear Input, Linear State)> _layers = [];

    public DeepArModel(ModelBuilder builder)
        : base(
            builder,
            LagsOf(builder.Settings),
            context: Math.Min(builder.Settings.Horizon, builder.Settings.Lookback)
        )
    {
        var settings = builder.Settings;
        _width = settings.LayerSize;
        _dropout = builder.Dropout(settings.Dropout);
        for (int layer = 0; layer < settings.Layers; layer++)
            _layers.Add(
                (
                    builder.Linear($"lstm.{layer}.input", layer == 0 ? Inputs : _width, 4 * _width),
                    builder.Linear($"lstm.{layer}.state", _width, 4 * _width, bias: false)
                )
            );

        StepCost = new WindowCost(16.0 * _width * _width, 28.0 * _width).Times(settings.Layers) with
        {
            Calls = CallsPerCell * (settings.Layers + 3),
        };
    }

    protected override WindowCost StepCost { get; }

    /// <summary>The four gates' gradients of every step are kept until the last has come, and then stacked.</summary>
    protected override double BackwardValues => 2 * 4.0 * _width * _layers.Count;

    protected override double CallsToRead => CallsPerCell * _layers.Count;

    protected override (Tensor States, Func<int, NextStep> Continue) Read(Tensor inputs)
    {
        List<Memory> memories = [];
        var x = inputs;
        foreach (var (index, layer) in _layers.Index())
        {
            var nothing = zeros([x.shape[0], _width], device: x.device);
            var memory = new Memory(nothing, nothing);
            List<Tensor> outputs = [];
            foreach (var step in layer.Input.Forward(index == 0 ? x : _dropout.Forward(x)).unbind(1))
            {
                memory = Advance(memory, step, layer.State);
                outputs.Add(memory.Output);
            }
            memories.Add(memory);
            x = stack(outputs, 1);
        }
        return (x, paths =>
            Stepper([
                .. memories.Select(memory => new Memory(
                    ForEachPath(memory.Output, paths),
                    ForEachPath(memory.Cell, paths)
                )),
            ])
        );
    }

    /// <summary>The last week of steps, and those around one and two seasons ago that the lookback holds.</summary>
    private static int[] LagsOf(TrialSettings settings)
    {
        int season = settings.Season;
        int[] seasonal = season > 1 ? [season - 1, season, season + 1, 2 * season] : [];
        return [.. Enumerable.Range(1, RecentLags).Union(seasonal).Where(lag => lag <= settings.Lookback)];
    }

    /// <param name="fromInput">The input's part of the four gates.</param>
    private static Memory Advance(Memory memory, Tensor fromInput, Linear fromState)
    {
        var gates = (fromInput + fromState.Forward(memory.Output)).chunk(4, dim: 1);
        var cell = gates[1].sigmoid() * memory.Cell + gates[0].sigmoid() * gates[2].tanh();
        return new(gates[3].sigmoid() * cell.tanh(), cell);
    }

    private NextStep Stepper(Memory[] memories) =>
        x =>
        {
            foreach (var (index, layer) in _layers.Index())
            {
                memories[index] = Advance(memories[index], layer.Input.Forward(x), layer.State);
                x = memories[index].Output;
            }
            return x;
        };

    private sealed record Memory(Tensor Output, Tensor Cell);
}
