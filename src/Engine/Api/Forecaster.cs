using System.ComponentModel;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// A trained model, seed ensemble or combination with all that it needs to forecast: its scaler, columns, step and
/// validation errors. Loading and forecasting need no libtorch if <see cref="IsMatrix"/>.
/// </summary>
public sealed class Forecaster
{
    private Forecaster(ExportedForecaster exported) => Exported = exported;

    public TrialSettings Settings => Exported.Settings;

    public IReadOnlyList<string> Columns => Exported.Header.Columns;

    /// <summary>
    /// Null if it takes none. A history must bring their values over the horizon. The model has its events' dates
    /// itself.
    /// </summary>
    public CovariateSet? Covariates => Exported.Header.Covariates;

    /// <summary>On the data that it was trained on.</summary>
    public Scores Scores => Exported.Header.Scores;

    /// <summary>The time between the rows that it was trained on, in words; null if they had no times.</summary>
    public string? Step => Exported.Header.Step;

    /// <summary>The seeds whose forecasts it averages.</summary>
    public int Members => Exported.Header.Members;

    /// <summary>
    /// Whether the forecast is a matrix times the lookback, as it is for the baselines and the paper's DeepTime.
    /// </summary>
    public bool IsMatrix => Exported.HasOperator && !IsPanel;

    /// <summary>
    /// Whether it was trained on a panel. Such a model forecasts any series, whatever its name and length.
    /// </summary>
    public bool IsPanel => Exported is PanelExport;

    /// <summary>Whether <see cref="ToOnnx"/> works.</summary>
    public bool HasOnnx => Exported.HasOperator || OnnxMember is not null;

    /// <summary>
    /// For a combination that is not a matrix: the name of the member that <see cref="ToOnnx"/> writes instead.
    /// </summary>
    public string? OnnxMember => Forecasting.OnnxMember.NameIn(Exported.File);

    /// <summary>For each column, the size below which a forecast's digits are float32 rounding.</summary>
    public IReadOnlyList<double> Resolution => [.. Exported.Scaler.Scale.Select(scale => 1e-5 * scale)];

    internal ExportedForecaster Exported { get; }

    /// <summary>Trains one model on the calling thread.</summary>
    /// <exception cref="InputException">The settings do not suit the series, or training diverged.</exception>
    public static Forecaster Train(
        Series series,
        TrialSettings settings,
        Split? split = null,
        CancellationToken cancellation = default
    )
    {
        var trained = Train(series.ToDataset(split), series.Names, series.Time, settings, cancellation);
        return trained.WithCovariates(CovariateSet.Of(series.Covariates));
    }

    /// <summary>Trains one model on all of a panel's series, on the calling thread.</summary>
    /// <exception cref="InputException">The settings do not suit the panel, or training diverged.</exception>
    public static Forecaster TrainOnPanel(
        Panel panel,
        TrialSettings settings,
        CancellationToken cancellation = default
    )
    {
        string[] names = [.. panel.Series.Select(series => series.Name)];
        var trained = Train(panel.ToDataset(), names, panel.Longest.Time, settings, cancellation);
        return trained.WithCovariates(CovariateSet.Of(panel.Longest.Covariates));
    }

    /// <summary>Packs finished trials' models.</summary>
    /// <param name="data">What they were trained on.</param>
    /// <param name="scores">Their scores on it, if known.</param>
    public static Forecaster From(
        TrainedModels models,
        PreparedData data,
        IReadOnlyList<string> columns,
        string? step,
        Scores? scores = null,
        CancellationToken cancellation = default
    )
    {
        scores ??= models.Score(data, cancellation: cancellation);
        return new(ExportedForecaster.Pack(models, data, columns, step, scores, cancellation));
    }

    /// <summary>Reads a file that <see cref="Save"/> or <c>coordinator export</c> wrote.</summary>
    public static Forecaster Load(string path) => Load(path, ModelCatalog.Current);

    /// <summary>The same, for a file whose models are among these.</summary>
    public static Forecaster Load(string path, ModelSet models) => FromBytes(Read(path), path, models);

    /// <param name="name">What error messages call the bytes.</param>
    public static Forecaster FromBytes(byte[] bytes, string name) => FromBytes(bytes, name, ModelCatalog.Current);

    /// <summary>The same, for a file whose models are among these.</summary>
    public static Forecaster FromBytes(byte[] bytes, string name, ModelSet models) =>
        new(ExportedForecaster.Parse(bytes, name, models));

    public byte[] ToBytes() => Exported.File.ToBytes();

    /// <summary>
    /// A graph from <c>lookback</c> [batch, L, channels] to <c>forecast</c> [batch, H, channels], both float64 in the
    /// data's units.
    /// </summary>
    public byte[] ToOnnx()
    {
        if (!HasOnnx)
            throw new InputException(
                "Only a model that is a matrix can be written as ONNX; this one is not. Export it as .safetensors."
            );
        return OnnxWriter.Write(Forecasting.OnnxMember.GraphOf(Exported.File));
    }

    /// <summary>
    /// A copy that knows what its data's covariates are called, and matches a history's to them. Without that, it takes
    /// them in the order given.
    /// </summary>
    public Forecaster WithCovariates(CovariateSet? covariates)
    {
        if (covariates is null || !Exported.Header.TakesCovariates)
            return this;
        var named = Exported.Header with { Covariates = covariates };
        return new(Exported.With(named.WriteTo));
    }

    /// <summary>A copy that writes another model of the same data as its ONNX graph.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public Forecaster WithOnnxMember(Forecaster member, string name) =>
        new(Exported.With(file => Forecasting.OnnxMember.AddTo(file, member.Exported, name)));

    /// <summary>
    /// Writes ONNX if the name ends in .onnx, and otherwise the safetensors file that <c>Load</c> reads.
    /// </summary>
    public void Save(string path) =>
        AtomicFile.Write(path, path.EndsWith(".onnx", StringComparison.OrdinalIgnoreCase) ? ToOnnx() : ToBytes());

    /// <summary>
    /// Writes its PyTorch models' weights as their own classes load them, beside the file that <c>Save</c> wrote.
    /// </summary>
    /// <returns>The JSON file that lists them with their scaling; null if it has no such model.</returns>
    public string? SaveForPyTorch(string path) => PyTorchFiles.Write(Exported, path);

    /// <summary>Scores it on a series' validation and test parts, standardised by its own scaler.</summary>
    public Scores Evaluate(Series series, Split? split = null) => Exported.Evaluate(series, split);

    /// <summary>Forecasts past the end of <paramref name="history"/>, whose columns are matched by name.</summary>
    /// <param name="interval">The share of values that the interval should cover, such as 0.9.</param>
    public Forecast Predict(Series history, double? interval = null) => Exported.Predict(history, interval);

    /// <summary>Forecasts each series past its own end. The model must be a panel's.</summary>
    public PanelForecast PredictEach(Panel history, ForecastOptions? options = null) =>
        Exported.PredictionOf(history, options ?? new()).FromEachEnd();

    /// <summary>
    /// Forecasts the rows after a panel's last value. A series that ended more than that many rows earlier is NaN. The
    /// model must be a panel's.
    /// </summary>
    public Forecast PredictTogether(Panel history, ForecastOptions? options = null)
    {
        if (!history.SharesClock)
            throw new InputException("The series share no clock, so each must be forecast past its own end.");
        var prediction = Exported.PredictionOf(history, options ?? new());
        var latest = history
            .Series.Select(series => series.Trimmed())
            .Where(series => series.Values.Length > 0)
            .MaxBy(series => series.EndRow)!;
        return prediction.From(latest.EndRow, latest.Time);
    }

    /// <summary>
    /// The series that it was trained on, in that order, if the panel has them all; or else the whole panel.
    /// </summary>
    public Panel Known(Panel panel) => Exported.Known(panel);

    /// <summary>
    /// Fills every gap by fitting DeepTime's time-index basis to the observed points around it. A panel's model keeps
    /// no basis, so one is trained on the series itself.
    /// </summary>
    public Series Impute(Series series) => Exported.FillGaps(series) ?? Imputer.Fill(series);

    private static Forecaster Train(
        Dataset dataset,
        IReadOnlyList<string> names,
        Timeline? time,
        TrialSettings settings,
        CancellationToken cancellation
    )
    {
        var data = new PreparedData(dataset);
        var outcome = Trainer.Run(data, settings, cancellation: cancellation);
        cancellation.ThrowIfCancellationRequested();
        if (outcome.Result?.Scores is not { } scores)
            throw new InputException($"Training diverged. {outcome.Result?.Divergence}");

        var models = new TrainedModels(settings.Resolve(data.Shape), new[] { outcome.Model });
        return From(models, data, names, time?.StepText, scores, cancellation);
    }

    private static byte[] Read(string path)
    {
        try
        {
            return File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error is FileNotFoundException or DirectoryNotFoundException
                ? "there is no such file."
                : error.Message;
            throw new InputException($"{path}: {cause}", error);
        }
    }
}
