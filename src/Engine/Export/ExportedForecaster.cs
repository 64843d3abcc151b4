using System.Text.Json;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// An exported file, with all that it needs to forecast. It has a form for each protocol, which says from where the
/// future is forecast and how a history is scaled.
/// </summary>
internal abstract class ExportedForecaster(TensorFile file, ModelSet models)
{
    public const string Kind = "forecaster";

    /// <summary>[1 or channels, H, L], if the forecast from a whole lookback is a matrix times it.</summary>
    public const string OperatorName = "operator";

    /// <summary>Only the file of a model that takes covariates or events has this. On a panel it is null.</summary>
    public const string EffectsKey = "effects";

    public TensorFile File => file;

    public ExportHeader Header { get; } = ExportHeader.ReadFrom(file, models);

    public TrialSettings Settings => Header.Settings;

    public Scaler Scaler { get; } = Scaler.ReadFrom(file);

    public bool HasOperator => file.Contains(OperatorName);

    /// <param name="name">What error messages call the bytes.</param>
    public static ExportedForecaster Parse(byte[] bytes, string name, ModelSet models)
    {
        var file = TensorFile.Parse(bytes, Kind, name);
        ExportCheck.Run(file, models);
        return Of(file, models);
    }

    /// <param name="data">What the models were trained on.</param>
    public static ExportedForecaster Pack(
        TrainedModels models,
        PreparedData data,
        IReadOnlyList<string> columns,
        string? step,
        Scores scores,
        CancellationToken cancellation
    )
    {
        if (columns.Count != data.Shape.Channels)
            throw new InputException(
                $"The data has {data.Shape.Channels} channels, and {columns.Count} names were given."
            );
        var settings = models.Settings.Resolve(data.Shape);
        var header = new ExportHeader(settings, columns, scores, models.Files.Count)
        {
            Revision = $"{settings.Kind.Revision}",
            Step = step,
            TakesCovariates =
                data.Source.HasCovariates && models.Combined.Any(member => !member.Settings.Kind.IgnoresCovariates),
        };
        var file = new TensorFile(Kind);
        header.WriteTo(file);
        data.Scaler.WriteTo(file);
        if (header.TakesCovariates)
            file.Metadata[EffectsKey] = JsonSerializer.Serialize(data.Effects, JsonFormat.Options);

        if (Protocol.Of(data.Shape) is PanelProtocol)
            PanelExport.AddTo(file, models, data);
        else
            ClockExport.AddTo(file, models, data, cancellation);
        return Of(file, settings.Models);
    }

    /// <summary>A copy whose file has been changed.</summary>
    public ExportedForecaster With(Action<TensorFile> change)
    {
        var copy = TensorFile.Parse(file.ToBytes(), Kind, "The model");
        change(copy);
        return Of(copy, models);
    }

    /// <summary>Forecasts past the end of a history, whose columns are matched by name.</summary>
    public abstract Forecast Predict(Series history, double? interval);

    /// <summary>Makes ready to forecast series that each have their own end.</summary>
    public abstract PanelPrediction PredictionOf(Panel history, ForecastOptions options);

    /// <summary>Scores it on any series, under the protocol of its trials.</summary>
    public abstract Scores Evaluate(Series series, Split? split);

    /// <summary>Null if its protocol keeps nothing to fill gaps with.</summary>
    public abstract Series? FillGaps(Series series);

    /// <summary>
    /// The series that it was trained on, in that order, if the panel has them all; or else the whole panel.
    /// </summary>
    public Panel Known(Panel panel)
    {
        var names = panel.Series.Select(series => series.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        return Header.Columns.All(names.Contains) ? panel.Select(Header.Columns) : panel;
    }

    /// <summary>The trials' models, from their weights.</summary>
    public virtual TrainedModels Trained()
    {
        if (CombinationFile.Read(file, models) is { } combination)
            return combination;
        CombinationFile.CheckRevision(Settings, Header.Revision ?? "1");
        var members = Enumerable.Range(0, Header.Members).Select(index => file.Nested($"member{index}."));
        return new(Settings, members.ToArray());
    }

    /// <summary>Refuses data that is too short to score the model on.</summary>
    protected void CheckLength(DataShape data)
    {
        if (Protocol.Of(data).ShortfallOf(data, Settings) is { } lack)
            throw new InputException(
                $"Scoring this model needs {lack.Needed:N0} {lack.What}; the series has {lack.Present:N0}."
            );
    }

    private static ExportedForecaster Of(TensorFile file, ModelSet models) =>
        file.Metadata.ContainsKey(PanelExport.IntervalsKey)
            ? new PanelExport(file, models)
            : new ClockExport(file, models);
}
