using System.ComponentModel;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Engine.Evaluation;

/// <summary>One test window of one channel, in the data's units.</summary>
/// <param name="Truth">The lookback, then the horizon. NaN marks a gap.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ForecastSample(int FirstRow, int Lookback, double[] Truth, double[] Forecast)
{
    /// <summary>Which of a panel's series it is of; null on a table, where it is of the last channel.</summary>
    public int? Series { get; init; }

    /// <summary>Its channel's name.</summary>
    public string NameAmong(IReadOnlyList<string> columns) => columns[Series ?? columns.Count - 1];
}

/// <summary>
/// Finished trials that differ only in their seed, as one forecaster that gives the mean of their forecasts; or a
/// combination of several such.
/// </summary>
public sealed class TrainedModels
{
    /// <param name="models">Each trial's stored model; null for one that stores none.</param>
    public TrainedModels(TrialSettings settings, IEnumerable<byte[]?> models)
        : this(settings, models.Select(Parse).ToArray()) { }

    internal TrainedModels(TrialSettings settings, TensorFile?[] files)
    {
        Settings = settings;
        Files = files;
        Columns = [this];
    }

    private TrainedModels(TrainedModels[] columns)
    {
        Settings = columns.MaxBy(column => column.Settings.Lookback)!.Settings;
        Files = [.. columns.SelectMany(column => column.Files)];
        Columns = columns;
    }

    /// <summary>
    /// As they were given. Each use resolves them against its data, as training did. A combination has those of its
    /// model that looks back furthest.
    /// </summary>
    internal TrialSettings Settings { get; }

    internal IReadOnlyList<TensorFile?> Files { get; }

    /// <summary>
    /// The models that are combined, each with its seeds. Unless this is a combination, that is itself.
    /// </summary>
    internal IReadOnlyList<TrainedModels> Columns { get; }

    /// <summary>The mean of these models' forecasts. Each counts the same, however many seeds it has.</summary>
    /// <param name="models">Trained on the same data for the same horizon, with their settings resolved.</param>
    public static TrainedModels Combine(IReadOnlyList<TrainedModels> models)
    {
        if (models.DistinctBy(model => model.Settings.Horizon).Count() != 1)
            throw new InputException("A combination needs at least one model, and one horizon for all.");
        return models is [var only] ? only : new([.. models.SelectMany(model => model.Columns)]);
    }

    /// <summary>Whether a stored model passes its checks.</summary>
    public static bool IsWhole(byte[] model) => TensorFile.ParseIfWhole(model, ModelFile.Kind) is not null;

    public Scores Score(PreparedData data, string device = "cpu", CancellationToken cancellation = default) =>
        ScoreWith(data, new() { Device = device }, cancellation);

    /// <param name="options">Its device, the share of that, and its heartbeat are used.</param>
    public Scores ScoreWith(PreparedData data, TrialOptions options, CancellationToken cancellation)
    {
        if (data.Shape.Panel is not null)
            return new PanelModels(this, data).Backtests().Scores();
        return Use(data, options, ScoreMembers, cancellation);

        Scores ScoreMembers(ModelContext context, IReadOnlyList<Model> members)
        {
            var forecaster = Mean(context, members);
            var none = ErrorTotals.None(data.Shape.Channels);
            var validation = Scorer.Score(context, forecaster, context.Windows.Validation, none, _ =>
                context.Pulse.Beat()
            );
            var test = Scorer.Score(context, forecaster, context.Windows.Test, none with { Relative = 0 }, _ =>
                context.Pulse.Beat()
            );
            return test.AsTest(validation.Mse, data);
        }
    }

    /// <summary>The errors from all origins, on the panel that they were trained on.</summary>
    public BacktestErrors Backtest(PreparedData panel) => new PanelModels(this, panel).Backtests().OverAllOrigins();

    /// <summary>Forecasts of test windows that are spread evenly over the test part.</summary>
    public IReadOnlyList<ForecastSample> Samples(PreparedData data, int count)
    {
        if (data.Shape.Panel is not null)
            return new PanelModels(this, data).Samples(count);
        return Use(data, new(), SampleMembers);

        List<ForecastSample> SampleMembers(ModelContext context, IReadOnlyList<Model> members)
        {
            var test = context.Windows.Test;
            var forecaster = Mean(context, members);
            int taken = Math.Min(count, test.Count);
            var starts = Enumerable.Range(0, taken).Select(index => test[(int)((index + 0.5) * test.Count / taken)]);
            return [.. starts.Select(start => SampleAt(context, forecaster, start))];
        }
    }

    /// <summary>[channel][step], in the data's units, for the window that starts at this row.</summary>
    internal static double[][] Predict(ModelContext context, IForecaster forecaster, int start)
    {
        var (settings, data, kernels, _) = context;
        Matrix lookbacks = kernels.Zeros(data.Shape.Channels, settings.Lookback);
        Matrix forecasts = kernels.Zeros(data.Shape.Channels, settings.Horizon);
        kernels.Gather(lookbacks, data.Values, [start]);
        forecaster.Predict(lookbacks, [start], forecasts);
        return
        [
            .. forecasts
                .AsTensor()
                .Floats()
                .ToArray()
                .Chunk(settings.Horizon)
                .Select((steps, channel) => steps.Select(value => data.Scaler.Restore(channel, value)).ToArray()),
        ];
    }

    internal static IForecaster Mean(ModelContext context, IReadOnlyList<Model> members) =>
        members is [var only]
            ? only.CreateForecaster()
            : new MeanForecaster(context.Kernels, [.. members.Select(member => member.CreateForecaster())]);

    /// <summary>Rebuilds the models over this data, for the length of the call.</summary>
    internal T Use<T>(
        PreparedData data,
        TrialOptions options,
        Func<ModelContext, IReadOnlyList<Model>, T> use,
        CancellationToken cancellation = default
    )
    {
        using var compute = ComputeScope.On(options.Device, options.DeviceShare);
        var kernels = compute.Kernels;
        var settings = Settings.Resolve(data.Shape);
        var context = new ModelContext(settings, data, kernels) { Pulse = new(cancellation, options.Heartbeat) };
        return use(context, Columns.Count == 1 ? Rebuild(context) : [.. Columns.Select(InCombination)]);

        Model InCombination(TrainedModels column)
        {
            var own = new ModelContext(column.Settings.Resolve(data.Shape), data, kernels) { Pulse = context.Pulse };
            return new CombinedColumn(own, column.Rebuild(own), settings.Lookback);
        }
    }

    private Model[] Rebuild(ModelContext context) =>
        [.. Files.Select(file => context.WithEffects((context with { Stored = file }).CreateModel()))];

    private static ForecastSample SampleAt(ModelContext context, IForecaster forecaster, int start)
    {
        var settings = context.Settings;
        double[] truth = context.Data.Source.Channels[^1][start..(start + settings.WindowLength)];
        return new(start, settings.Lookback, truth, Predict(context, forecaster, start)[^1]);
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

    private static TensorFile? Parse(byte[]? model) =>
        model is null ? null : TensorFile.Parse(model, ModelFile.Kind, "The stored model");
}
