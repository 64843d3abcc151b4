using System.Text.Json;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Forecasting;

/// <summary>An export of a panel's models. It forecasts any series from its own end, on its own scale.</summary>
internal sealed class PanelExport(TensorFile file, ModelSet models) : ExportedForecaster(file, models)
{
    /// <summary>Only a panel's file has this.</summary>
    public const string IntervalsKey = "intervals";

    public PanelIntervals Intervals { get; } = file.Json<PanelIntervals>(IntervalsKey);

    /// <summary>Adds the models' weights, the intervals from their backtests, and what they have forecast.</summary>
    public static void AddTo(TensorFile file, TrainedModels models, PreparedData data)
    {
        var panel = new PanelModels(models, data);
        var settings = models.Settings;
        CombinationFile.Write(file, models);
        file.Metadata[IntervalsKey] = JsonSerializer.Serialize(
            PanelIntervals.From(panel.Backtests(), settings.Horizon),
            JsonFormat.Options
        );
        if (panel.Ahead() is { } ahead)
        {
            file.Metadata["data"] = data.Source.IdOfValues;
            file.Add<double>(PanelTrial.Ahead, ahead, data.Shape.Channels, settings.Horizon);
        }
        if (!panel.IsMatrix)
            return;

        // The ONNX graph takes the scaler's mean out and puts it back, which only a centred model does not notice.
        file.Add<float>(OperatorName, panel.Matrix(), 1, settings.Horizon, settings.Lookback);
        if (models.Combined.Any(member => member.Settings is { Center: Centering.None, Kind.IsLocal: false }))
            (data.Scaler with { Mean = new double[data.Shape.Channels] }).WriteTo(file);
    }

    public override Forecast Predict(Series history, double? interval) =>
        PredictionOf(Known(Panel.Of(history)), new() { Interval = interval }).From(history.Rows, history.Time);

    public override PanelPrediction PredictionOf(Panel history, ForecastOptions options)
    {
        var prediction = new PanelPrediction(this, history, options);
        Header.CheckStep(history.Longest.Time);
        return prediction;
    }

    /// <param name="split">Not used, since the series are split at their own ends.</param>
    public override Scores Evaluate(Series series, Split? split)
    {
        var dataset = Match(Known(Panel.Of(series))).ToDataset(Intervals.Season);
        CheckLength(dataset.Shape);
        return new PanelModels(Trained(), new(dataset, Scaler)).BacktestAfresh().Scores();
    }

    public override Series? FillGaps(Series series) => null;

    /// <summary>The series without the gaps at their ends, and with their covariates as the model takes them.</summary>
    public Panel Match(Panel panel)
    {
        var trimmed = panel.Series.Select(series => series.Trimmed());
        var matched = trimmed.Select(series => series with { Covariates = Header.Match(series.Covariates) });
        return panel with { Series = [.. matched] };
    }

    /// <summary>[series, H]: what the trials forecast, if this is the very panel that they were fitted to.</summary>
    public double[]? KeptForecasts(Dataset panel)
    {
        bool isSame = File.Contains(PanelTrial.Ahead) && File.Text("data") == panel.IdOfValues;
        return isSame ? File.Get<double>(PanelTrial.Ahead).ToArray() : null;
    }
}
