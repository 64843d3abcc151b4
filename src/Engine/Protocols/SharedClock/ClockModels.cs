using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>Finished trials, rebuilt over some data. It holds the calling thread's tensors until disposed.</summary>
internal sealed class ClockModels : IDisposable
{
    private readonly ComputeScope _compute;

    private ClockModels(ComputeScope compute, ModelContext context, TrainedModels models)
    {
        _compute = compute;
        Context = context;
        Members = models.Combined.Count == 1 ? Seeds(models, context) : [.. models.Combined.Select(InCombination)];
        Forecaster = Mean(context, Members);
    }

    /// <summary>That of the model that looks back furthest.</summary>
    public ModelContext Context { get; }

    /// <summary>The seeds of one model, or the models of a combination.</summary>
    public IReadOnlyList<IClockModel> Members { get; }

    /// <summary>Gives the mean of the members' forecasts.</summary>
    public IForecaster Forecaster { get; }

    /// <param name="options">Its device, the share of that, and its heartbeat are used.</param>
    public static ClockModels Rebuild(
        TrainedModels models,
        PreparedData data,
        TrialOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new();
        var compute = ModelContext.ScopeFor(models.Combined.Select(member => member.Settings.Kind), options);
        try
        {
            var context = new ModelContext(models.Settings.Resolve(data.Shape), data, compute.Kernels)
            {
                Liveness = new(cancellation, options.Heartbeat),
                Scope = compute,
                Options = options,
            };
            return new(compute, context, models);
        }
        catch
        {
            compute.Dispose();
            throw;
        }
    }

    public static IForecaster Mean(ModelContext context, IReadOnlyList<IClockModel> members) =>
        members is [var only]
            ? only.CreateForecaster()
            : new MeanForecaster(context.Kernels, [.. members.Select(member => member.CreateForecaster())]);

    public Scores Score()
    {
        var validation = Errors(Context.Windows.Validation);
        var test = Errors(Context.Windows.Test);
        return test.AsTest(validation.Mse, validation.AsValidation(Context.Data), Context.Data);
    }

    /// <summary>Of the last channel.</summary>
    public List<ForecastSample> Samples(int count)
    {
        var test = Context.Windows.Test;
        int channel = Context.Data.Shape.Channels - 1;
        return [.. ForecastSample.Spread(count, test.Count).Select(index => Sample(channel, test[index]))];
    }

    /// <param name="start">The row at which the window starts.</param>
    public ForecastSample Sample(int channel, int start)
    {
        var settings = Context.Settings;
        double[] truth = Context.Data.Source.Channels[channel][start..(start + settings.WindowLength)];
        return new(start, settings.Lookback, truth, Predict(start)[channel]);
    }

    /// <summary>Window by window, in the chunks in which they were scored.</summary>
    public void ForecastTest(Action<TestForecast> take)
    {
        var (settings, data, _, _) = Context;
        var source = data.Source;
        int horizon = settings.Horizon;
        double[] unscored = [.. Enumerable.Repeat(double.NaN, horizon)];
        bool[] isScored = [.. Enumerable.Range(0, data.Shape.Channels).Select(source.IsTrained)];
        var test = Context.Windows.Test;
        foreach (int[] starts in test.Starts(0, test.Count).Chunk(Forecaster.WindowsAtOnce))
        {
            Context.Liveness.Signal();
            foreach (var (row, forecast) in Predict(starts).Index())
            {
                var (window, channel) = Math.DivRem(row, isScored.Length);
                int origin = starts[window] + settings.Lookback;
                var truth = isScored[channel] ? source.Channels[channel].AsMemory(origin, horizon) : unscored;
                var times = source.Times?.AsMemory(origin, horizon) ?? default;
                take(new(channel, origin, truth, forecast, data.Scaler.Scale[channel], times));
            }
        }
    }

    /// <summary>[windows · channels][step], in the data's units, for the windows that start at these rows.</summary>
    public double[][] Predict(params int[] starts)
    {
        using var scope = NewDisposeScope();
        var (settings, data, kernels, _) = Context;
        int channels = data.Shape.Channels;
        Matrix lookbacks = kernels.Zeros(starts.Length * channels, settings.Lookback);
        Matrix forecasts = kernels.Zeros(starts.Length * channels, settings.Horizon);
        kernels.Gather(lookbacks, data.Values, starts);
        Forecaster.Predict(lookbacks, starts, forecasts);
        var rows = forecasts.AsTensor().Floats().ToArray().Chunk(settings.Horizon);
        return [.. rows.Select((steps, row) => Array.ConvertAll(steps, value => Restore(row, value)))];

        double Restore(int row, float value) => data.Scaler.Restore(row % channels, value);
    }

    public void Dispose() => _compute.Dispose();

    private static IClockModel[] Seeds(TrainedModels model, ModelContext context) =>
        [.. model.Files.Select(file => context.WithEffects((context with { Stored = file }).CreateModel()))];

    private IClockModel InCombination(TrainedModels model)
    {
        var (longest, data, kernels, _) = Context;
        var own = new ModelContext(model.Settings.Resolve(data.Shape), data, kernels)
        {
            Liveness = Context.Liveness,
            Scope = Context.Scope,
            Options = Context.Options,
        };
        return new CombinedMember(own, Seeds(model, own), longest.Lookback);
    }

    private ErrorTotals Errors(WindowSet windows)
    {
        var none = ErrorTotals.None(Context.Data.Shape.Channels);
        return Scorer.Score(Context, Forecaster, windows, none, _ => Context.Liveness.Signal());
    }

    private sealed class MeanForecaster(TensorKernels kernels, IForecaster[] members) : IForecaster
    {
        public int WindowsAtOnce => members.Min(member => member.WindowsAtOnce);

        public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
        {
            using var scope = NewDisposeScope();
            var each = kernels.Zeros(forecasts.Rows, forecasts.Columns);
            var mean = forecasts.AsTensor().zero_();
            foreach (var member in members)
            {
                member.Predict(lookbacks, starts, each);
                mean.add_(each.AsTensor(), 1.0 / members.Length);
            }
        }
    }
}
