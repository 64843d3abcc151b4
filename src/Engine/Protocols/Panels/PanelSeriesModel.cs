using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Local;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Panels;

/// <summary>Runs any <see cref="SeriesModel"/> on a panel, by fitting it afresh to each history's lookback.</summary>
internal sealed class PanelSeriesModel(ModelContext context, SeriesForm form) : IPanelModel
{
    public int SeriesAtOnce => 16;

    public void Fit(TrainingWindows windows) { }

    public double[][] Forecast(IReadOnlyList<History> histories)
    {
        var settings = context.Settings;
        double[][] forecasts = new double[histories.Count][];
        foreach (var (index, history) in histories.Index())
        {
            context.Liveness.Signal();
            var covariates = history.Known?.Columns[..context.Data.Shape.Covariates] ?? [];
            double[] values = history.Latest(settings.Lookback);
            forecasts[index] = ModelFor(values).FitAndForecast(values, settings, covariates, history.Values.Length);
        }
        return forecasts;
    }

    public void Save(TensorFile file) { }

    /// <summary>A seasonal model would forecast a young series as if it had no season.</summary>
    private SeriesModel ModelFor(double[] history)
    {
        var settings = context.Settings;
        bool isYoung =
            settings.Kind.Find(SharedSettings.Season.Name) is not null
            && SeasonalMeanModel.BeginsToRepeat(history, settings.Season);
        return isYoung ? new SeasonalMeanModel(settings.Season) : form.Create(settings);
    }
}
