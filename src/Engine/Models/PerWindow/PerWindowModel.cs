using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models.Network;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.PerWindow;

/// <summary>
/// A network that must adapt to each window separately. It is written in plain tensor operations for autograd, and works
/// through a batch in chunks that bound memory.
/// </summary>
internal abstract class PerWindowModel : NetworkModel, IForecaster
{
    private readonly Tensor _timeIndex;
    private readonly Tensor? _sharedInput;

    protected PerWindowModel(ModelContext context, IEnumerable<Parameter> parameters)
        : base(context, parameters)
    {
        _timeIndex = FourierFeatures.TimeIndex(context.Settings.WindowLength, context.Kernels.Device);
        if (context.Calendar is null)
            _sharedInput = Inr.Embed(Features, _timeIndex);
    }

    public abstract int WindowsAtOnce { get; }

    public override IForecaster CreateForecaster() => this;

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        using var scope = NewDisposeScope();
        var forecast = Centred(Parameters.Values.AsTensor().view(-1), lookbacks.AsTensor(), new(starts, 0, default, Training: false));
        forecasts.CopyFrom(forecast.detach());
    }

    public override double ComputeGradient(Batch batch)
    {
        using var outer = NewDisposeScope();
        var (settings, data, kernels, _) = Context;
        int[] starts = batch.Starts ?? Context.Windows.Train.Starts(0, int.MaxValue);
        double count = (double)starts.Length * data.Shape.Channels * settings.Horizon,
            loss = 0;
        var total = Parameters.Gradient.AsTensor().zero_();
        for (int first = 0; first < starts.Length; first += WindowsAtOnce)
        {
            Context.Cancellation.ThrowIfCancellationRequested();
            using var scope = NewDisposeScope();
            int[] chunk = starts[first..Math.Min(first + WindowsAtOnce, starts.Length)];
            var windows = kernels.Zeros(chunk.Length * data.Shape.Channels, settings.WindowLength);
            kernels.Gather(windows, data.Values, chunk);

            var leaf = Parameters.Leaf();
            var forecast = Centred(
                leaf,
                windows.SliceColumns(0, settings.Lookback).AsTensor(),
                new(chunk, first, batch.Mask, Training: true)
            );
            var part = (forecast - windows.SliceColumns(settings.Lookback, settings.Horizon).AsTensor()).square().sum() / count;
            total.add_(autograd.grad([part], [leaf])[0]);
            loss += part.Number();
        }
        return loss;
    }

    /// <summary>Lookbacks [windows, L, C] to forecasts [windows, H, C], with the parameters <paramref name="flat"/>.</summary>
    protected abstract Tensor Forecast(Tensor flat, Tensor lookbacks, Chunk chunk);

    /// <summary>The network's [N, inputs] input for the window that starts at this row.</summary>
    protected Tensor Input(int start)
    {
        if (Context.Calendar is not { } calendar)
            return _sharedInput!;
        var rows = Context.Kernels.Zeros(calendar.Channels, Context.Settings.WindowLength);
        Context.Kernels.Gather(rows, calendar, [start]);
        return Inr.Embed(Features, cat([_timeIndex, rows.T.AsTensor().Wide()], 1));
    }

    /// <summary>With datetime features each window has a dropout mask of its own; without them, one serves the batch.</summary>
    protected DropoutMask MaskOf(Chunk chunk, int window) =>
        Context.Calendar is null ? chunk.Mask : chunk.Mask.For(~(chunk.Position + window));

    /// <summary>[windows · C, L] to [windows · C, H].</summary>
    private Tensor Centred(Tensor flat, Tensor lookbacks, Chunk chunk)
    {
        var level = Level.Of(lookbacks, Context.Settings.Center);
        var forecast = Forecast(flat, (lookbacks - level).reshape(chunk.Starts.Length, -1, Context.Settings.Lookback).mT, chunk);
        return forecast.mT.reshape(-1, Context.Settings.Horizon) + level;
    }

    /// <param name="Position">Where the chunk starts within its batch.</param>
    protected sealed record Chunk(int[] Starts, int Position, DropoutMask Mask, bool Training);
}
