using DeepTime.Engine.Data;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Forecasting;

/// <summary>Scores a <see cref="Forecaster"/> on any series, under the protocol of a trial.</summary>
internal static class ForecasterScoring
{
    public static Scores Evaluate(Forecaster model, Series series, Split? split)
    {
        // A panel's series are split at their own ends.
        var dataset = model.IsPanel
            ? model.Match(model.Known(Panel.Of(series))).ToDataset(PanelPrediction.IntervalsOf(model).Season)
            : (series.Select(model.Columns) with { Covariates = model.Match(series.Covariates) }).ToDataset(split);
        var effects = ForecasterFile.EffectsIn(model.File, dataset.Shape);
        var data = new PreparedData(dataset, model.Scaler, effects: effects);
        if (TrialWindows.Shortfall(data.Shape, model.Settings) is { } lack)
            throw new InputException(
                $"Scoring this model needs {lack.Needed:N0} {lack.What}; the series has {lack.Present:N0}."
            );
        var models = ForecasterFile.Models(model);
        if (model.IsPanel)
            return new PanelModels(models, data).BacktestAfresh().Scores();
        ForecasterCheck.CheckLookback(model, models, data.Shape);
        return models.Score(data);
    }
}
