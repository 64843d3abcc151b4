using System.ComponentModel;
using System.Text.Json;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// The rows after a series' end, in its units and calendar, and the ends of an interval if one was asked for.
/// </summary>
public sealed record Forecast(Series Values, Series? Lower = null, Series? Upper = null);

/// <summary>
/// A trained model, seed ensemble or combination with all that it needs to forecast: its scaler, columns, step and
/// validation errors. Loading and forecasting need no libtorch if <see cref="IsMatrix"/>.
/// </summary>
public sealed class Forecaster
{
    internal const string Kind = "forecaster";

    /// <summary>Before the names of the tensors and the metadata of <see cref="OnnxMember"/>.</summary>
    internal const string OnnxPrefix = "onnx.";

    private readonly TensorFile _file;

    internal Forecaster(TensorFile file)
    {
        _file = file;
        Settings = CanonicalSettings.Parse(file.Text("settings"));
        Columns = file.Json<string[]>("columns");
        Scores = file.Json<Scores>("scores");
        Scaler = Scaler.ReadFrom(file);
        Untrained = file.JsonIfAny<int[]>("untrained") ?? [];
        Covariates = file.JsonIfAny<CovariateSet>(ForecasterFile.CovariatesKey);
    }

    public TrialSettings Settings { get; }

    public IReadOnlyList<string> Columns { get; }

    /// <summary>
    /// Null if it takes none. A history must bring their values over the horizon. The model has its events' dates
    /// itself.
    /// </summary>
    public CovariateSet? Covariates { get; }

    /// <summary>On the data that it was trained on.</summary>
    public Scores Scores { get; }

    /// <summary>The time between the rows that it was trained on, in words; null if they had no times.</summary>
    public string? Step => _file.Metadata.GetValueOrDefault("step");

    /// <summary>The seeds whose forecasts it averages.</summary>
    public int Members => _file.Json<int>("members");

    /// <summary>
    /// Whether the forecast is a matrix times the lookback, as it is for the baselines and the paper's DeepTime.
    /// </summary>
    public bool IsMatrix => _file.Contains("operator") && !IsPanel;

    /// <summary>
    /// Whether it was trained on a panel. Such a model forecasts any series, whatever its name and length.
    /// </summary>
    public bool IsPanel => _file.Metadata.ContainsKey(ForecasterFile.IntervalsKey);

    /// <summary>Whether <see cref="ToOnnx"/> works.</summary>
    public bool HasOnnx => _file.Contains("operator") || OnnxMember is not null;

    /// <summary>
    /// For a combination that is not a matrix: the name of the member that <see cref="ToOnnx"/> writes instead.
    /// </summary>
    public string? OnnxMember => _file.Metadata.GetValueOrDefault(OnnxPrefix + "name");

    /// <summary>For each column, the size below which a forecast's digits are float32 rounding.</summary>
    public IReadOnlyList<double> Resolution => [.. Scaler.Scale.Select(scale => 1e-5 * scale)];

    internal Scaler Scaler { get; }

    /// <summary>The channels that had no value in the training part.</summary>
    internal IReadOnlyList<int> Untrained { get; }

    internal TensorFile File => _file;

    internal IReadOnlyList<TimeIndexBasis> Bases => field ??= TimeIndexBasis.ReadFrom(_file, Settings.Center);

    /// <summary>Trains one model on the calling thread.</summary>
    /// <exception cref="InputException">The settings do not suit the series, or training diverged.</exception>
    public static Forecaster Train(
        Series series,
        TrialSettings settings,
        Split? split = null,
        CancellationToken cancellation = default
    ) =>
        ForecasterTraining
            .Train(series.ToDataset(split), series.Names, series.Time, settings, cancellation)
            .WithCovariates(CovariateSet.Of(series.Covariates));

    /// <summary>Trains one model on all of a panel's series, on the calling thread.</summary>
    /// <exception cref="InputException">The settings do not suit the panel, or training diverged.</exception>
    public static Forecaster TrainOnPanel(
        Panel panel,
        TrialSettings settings,
        CancellationToken cancellation = default
    ) =>
        ForecasterTraining
            .Train(
                panel.ToDataset(),
                [.. panel.Series.Select(series => series.Name)],
                panel.Longest.Time,
                settings,
                cancellation
            )
            .WithCovariates(CovariateSet.Of(panel.Longest.Covariates));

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
    ) =>
        new(
            ForecasterFile.Pack(
                models,
                data,
                columns,
                step,
                scores ?? models.Score(data, cancellation: cancellation),
                cancellation
            )
        );

    /// <summary>Reads a file that <see cref="Save"/> or <c>coordinator export</c> wrote.</summary>
    public static Forecaster Load(string path) => FromBytes(ForecasterFile.Read(path), path);

    /// <param name="name">What error messages call the bytes.</param>
    public static Forecaster FromBytes(byte[] bytes, string name)
    {
        var file = TensorFile.Parse(bytes, Kind, name);
        ForecasterCheck.Run(file);
        return new(file);
    }

    public byte[] ToBytes() => _file.ToBytes();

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
        if (OnnxMember is null)
            return OnnxWriter.Write(this);

        var member = _file.Nested(OnnxPrefix);
        member.Metadata["columns"] = _file.Metadata["columns"];
        return OnnxWriter.Write(new(member));
    }

    /// <summary>
    /// A copy that knows what its data's covariates are called, and matches a history's to them. Without that, it takes
    /// them in the order given.
    /// </summary>
    public Forecaster WithCovariates(CovariateSet? covariates)
    {
        if (covariates is null || !_file.Metadata.ContainsKey(ForecasterFile.CovariatesKey))
            return this;
        var file = TensorFile.Parse(ToBytes(), Kind, "The model");
        file.Metadata[ForecasterFile.CovariatesKey] = JsonSerializer.Serialize(covariates, JsonFormat.Options);
        return new(file);
    }

    /// <summary>A copy that writes another model of the same data as its ONNX graph.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public Forecaster WithOnnxMember(Forecaster member, string name)
    {
        var file = TensorFile.Parse(ToBytes(), Kind, name);
        file.Metadata[OnnxPrefix + "name"] = name;
        string[] described = ["settings", "scores", "members", "step"];
        foreach (string key in described.Where(member._file.Metadata.ContainsKey))
            file.Metadata[OnnxPrefix + key] = member._file.Metadata[key];
        var tensors = new TensorFile(Kind).Add(
            "operator",
            member._file.Get<float>("operator"),
            member._file.Shape("operator")
        );
        member.Scaler.WriteTo(tensors);
        file.Nest(OnnxPrefix, tensors);
        return new(file);
    }

    /// <summary>
    /// Writes ONNX if the name ends in .onnx, and otherwise the safetensors file that <see cref="Load"/> reads.
    /// </summary>
    public void Save(string path) =>
        AtomicFile.Write(path, path.EndsWith(".onnx", StringComparison.OrdinalIgnoreCase) ? ToOnnx() : ToBytes());

    /// <summary>Scores it on a series' validation and test parts, standardised by its own scaler.</summary>
    public Scores Evaluate(Series series, Split? split = null) => ForecasterScoring.Evaluate(this, series, split);

    /// <summary>Forecasts past the end of <paramref name="history"/>, whose columns are matched by name.</summary>
    /// <param name="interval">The share of values that the interval should cover, such as 0.9.</param>
    public Forecast Predict(Series history, double? interval = null)
    {
        if (!IsPanel)
            return new Prediction(this, Matched(history)).Make(interval);
        return PanelPredictionOf(Known(Panel.Of(history)), new() { Interval = interval })
            .From(history.Rows, history.Time);
    }

    /// <summary>Forecasts each series past its own end. The model must be a panel's.</summary>
    public PanelForecast PredictEach(Panel history, ForecastOptions? options = null) =>
        PanelPredictionOf(history, options ?? new()).FromEachEnd();

    /// <summary>
    /// Forecasts the rows after a panel's last value. A series that ended more than that many rows earlier is NaN. The
    /// model must be a panel's.
    /// </summary>
    public Forecast PredictTogether(Panel history, ForecastOptions? options = null)
    {
        if (!history.SharesClock)
            throw new InputException("The series share no clock, so each must be forecast past its own end.");
        var prediction = PanelPredictionOf(history, options ?? new());
        var latest = history
            .Series.Select(series => series.Trimmed())
            .Where(series => series.Values.Length > 0)
            .MaxBy(series => series.EndRow)!;
        return prediction.From(latest.EndRow, latest.Time);
    }

    /// <summary>
    /// The series that it was trained on, in that order, if the panel has them all; or else the whole panel.
    /// </summary>
    public Panel Known(Panel panel)
    {
        var names = panel.Series.Select(series => series.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        return Columns.All(names.Contains) ? panel.Select(Columns) : panel;
    }

    /// <summary>Fills every gap by fitting DeepTime's time-index basis to the observed points around it.</summary>
    public Series Impute(Series series)
    {
        // A panel's model keeps no basis, so one is trained on the series itself.
        if (IsPanel)
            return Imputer.Fill(series);
        if (Bases.Count == 0)
            throw new InputException(
                "Filling gaps needs a DeepTime model with the ridge regressor and without "
                    + "datetime features or covariates."
            );
        return GapFiller.Fill(this, Matched(series));
    }

    /// <summary>
    /// Its own scaler, except that a channel that it never trained on takes its scale from this series.
    /// </summary>
    internal Scaler ScalerFor(Series matched) => Scaler.Refitted(Untrained, matched.Channels);

    /// <summary>A history's covariates as the model takes them, with its events; null if it takes none.</summary>
    internal Covariates? Match(Covariates? given)
    {
        if (!_file.Metadata.ContainsKey(ForecasterFile.CovariatesKey))
            return null;
        var wanted = Covariates
            ?? CovariateSet.Of(given)
            ?? throw new InputException("The model takes covariates, and the series has none.");
        return wanted.Match(given, Settings.Horizon);
    }

    internal Panel Match(Panel panel) =>
        panel with
        {
            Series =
            [
                .. panel.Series.Select(series =>
                    series.Trimmed() with
                    {
                        Covariates = Match(series.Trimmed().Covariates),
                    }
                ),
            ],
        };

    /// <summary>The series' channels in the order of <see cref="Columns"/>.</summary>
    /// <exception cref="InputException">It lacks a column, or has another step.</exception>
    private Series Matched(Series series)
    {
        var matched = series.Select(Columns);
        CheckStep(series.Time);
        return matched with { Covariates = Match(series.Covariates) };
    }

    private PanelPrediction PanelPredictionOf(Panel history, ForecastOptions options)
    {
        if (!IsPanel)
            throw new InputException("The model was trained on a table, so it forecasts only that table's columns.");
        var prediction = new PanelPrediction(this, history, options);
        CheckStep(history.Longest.Time);
        return prediction;
    }

    private void CheckStep(Timeline? time)
    {
        // Two rows are too few to tell a step by. What follows a step's comma is its opening hours, which may differ.
        const int FewestRows = 3;
        if (Step is null || time is null || time.Times.Count < FewestRows)
            return;
        if (time.StepText.Split(',')[0] != Step.Split(',')[0])
            throw new InputException(
                $"The model was trained on steps of {Step}, and this series has steps of {time.StepText}."
            );
    }
}
