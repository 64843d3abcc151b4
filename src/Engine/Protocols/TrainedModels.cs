using System.ComponentModel;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Evaluation;

/// <summary>One test window of one channel, in the data's units.</summary>
/// <param name="Truth">The lookback, then the horizon. NaN marks a gap.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ForecastSample(int FirstRow, int Lookback, double[] Truth, double[] Forecast)
{
    /// <summary>Which series it is of; null for the last channel of a shared clock.</summary>
    public int? Series { get; init; }

    /// <summary>Its channel's name.</summary>
    public string NameAmong(IReadOnlyList<string> columns) => columns[Series ?? columns.Count - 1];

    /// <summary>At most <paramref name="count"/> indices, spread evenly over those below a total.</summary>
    internal static IEnumerable<int> Spread(int count, int total)
    {
        int taken = Math.Min(count, total);
        return Enumerable.Range(0, taken).Select(index => (int)((index + 0.5) * total / taken));
    }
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
        Combined = [this];
    }

    private TrainedModels(TrainedModels[] models)
    {
        Settings = models.MaxBy(model => model.Settings.Lookback)!.Settings;
        Files = [.. models.SelectMany(model => model.Files)];
        Combined = models;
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
    internal IReadOnlyList<TrainedModels> Combined { get; }

    /// <summary>The mean of these models' forecasts. Each counts the same, however many seeds it has.</summary>
    /// <param name="models">Trained on the same data for the same horizon, with their settings resolved.</param>
    public static TrainedModels Combine(IReadOnlyList<TrainedModels> models)
    {
        if (models.DistinctBy(model => model.Settings.Horizon).Count() != 1)
            throw new InputException("A combination needs at least one model, and one horizon for all.");
        return models is [var only] ? only : new([.. models.SelectMany(model => model.Combined)]);
    }

    /// <summary>Whether a stored model passes its checks.</summary>
    public static bool IsWhole(byte[] model) => TensorFile.ParseIfWhole(model, ModelFile.Kind) is not null;

    public Scores Score(PreparedData data, string device = "cpu", CancellationToken cancellation = default) =>
        ScoreWith(data, new() { Device = device }, cancellation);

    /// <param name="options">Its device, the share of that, and its heartbeat are used.</param>
    public Scores ScoreWith(PreparedData data, TrialOptions options, CancellationToken cancellation) =>
        Protocol.Of(data.Shape).Score(this, data, options, cancellation);

    /// <summary>The errors from all origins, on the panel that they were trained on.</summary>
    public BacktestErrors Backtest(PreparedData panel) => new PanelModels(this, panel).Backtests().OverAllOrigins();

    /// <summary>Forecasts of test windows that are spread evenly over the test part.</summary>
    public IReadOnlyList<ForecastSample> Samples(PreparedData data, int count) =>
        Protocol.Of(data.Shape).Samples(this, data, count);

    /// <summary>One series in one test window; null if that series was not tested.</summary>
    /// <param name="window">
    /// From 0, among all test windows, whether they were scored or not. A number beyond them means the last.
    /// </param>
    public ForecastSample? Sample(PreparedData data, int series, int window) =>
        Protocol.Of(data.Shape).Sample(this, data, series, window);

    /// <summary>Passes on every forecast that the test errors are from, and holds only a few at a time.</summary>
    public void ForecastTest(PreparedData data, Action<TestForecast> take, CancellationToken cancellation) =>
        Protocol.Of(data.Shape).ForecastTest(this, data, take, cancellation);

    public TestLosses LossesOf(PreparedData data, CancellationToken cancellation) =>
        Protocol.Of(data.Shape).LossesOf(this, data, cancellation);

    private static TensorFile? Parse(byte[]? model) =>
        model is null ? null : TensorFile.Parse(model, ModelFile.Kind, "The stored model");
}
