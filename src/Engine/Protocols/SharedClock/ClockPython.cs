using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Python;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>A PyTorch model on windows of all channels, standardised by the training part.</summary>
internal sealed class ClockPython(ModelContext context, PythonForm form)
    : PythonNetwork(context, form, context.Data.Shape.Channels),
        IClockModel,
        IForecaster
{
    public int WindowsAtOnce => ScoredAtOnce;

    /// <summary>All are 0 for data without dates.</summary>
    private ChannelArray Calendar =>
        field ??= Context.Data.Times is { } times
            ? DatetimeFeature.ValuesOf(Marks!, times, shift: -0.5f)
            : new(Marks!.Count, Context.Data.Rows);

    public IForecaster CreateForecaster() => this;

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        using var scope = NewDisposeScope();
        var (inputs, level, spread) = Prepare(lookbacks.AsTensor(), starts);
        var outputs = Forecast(inputs).to(level.device).mT.reshape(-1, Context.Settings.Horizon);
        forecasts.CopyFrom((spread is null ? outputs : outputs * spread) + level);
    }

    protected override (int[] Starts, double Count) WindowsOf(Batch batch)
    {
        int[] starts = batch.Starts ?? Context.Windows.Train.Starts(0, int.MaxValue);
        return (starts, Context.ObservedTargets(new(starts, Position: 0, batch.Mask, IsTraining: true)));
    }

    protected override PythonChunk ChunkOf(int[] starts)
    {
        var (settings, data, _, _) = Context;
        var (inputs, level, spread) = Prepare(Rows(data.Values, starts, 0, settings.Lookback), starts);
        var targets = Rows(data.Values, starts, settings.Lookback, settings.Horizon);
        var weights = data.Observed is null ? null : Rows(data.Observed, starts, settings.Lookback, settings.Horizon);
        if (settings.Center != Centering.None)
            targets.sub_(level);
        if (spread is not null)
        {
            targets.div_(spread);
            weights = weights is null ? spread : weights * spread;
        }
        return new(inputs, ByWindow(targets, starts), weights is null ? null : ByWindow(weights, starts));
    }

    /// <summary>[windows · channels, steps] to [windows, steps, channels].</summary>
    private static Tensor ByWindow(Tensor rows, int[] starts) => rows.reshape(starts.Length, -1, rows.shape[1]).mT;

    /// <summary>[windows · channels, steps], from some steps into each window.</summary>
    private Tensor Rows(ChannelArray values, int[] starts, int first, int steps)
    {
        var rows = Context.Kernels.Zeros(starts.Length * values.Channels, steps);
        Context.Kernels.Gather(rows, values, starts, first);
        return rows.AsTensor();
    }

    /// <summary>The inputs, and what each lookback was centred and normalised by.</summary>
    private (PythonInputs Inputs, Tensor Level, Tensor? Spread) Prepare(Tensor lookbacks, int[] starts)
    {
        var settings = Context.Settings;
        var level = Level.Of(lookbacks, settings.Center);
        var spread = settings.Normalize ? Level.SpreadOf(lookbacks) : null;
        var centred = settings.Center == Centering.None ? lookbacks : lookbacks - level;
        var marks = Marks is null ? null : Context.GatherWindows(Calendar, starts, settings.WindowLength);
        return (new(ByWindow(spread is null ? centred : centred / spread, starts), marks), level, spread);
    }
}
