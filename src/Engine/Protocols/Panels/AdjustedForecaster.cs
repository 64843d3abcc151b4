using DeepTime.Engine.Effects;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Panels;

/// <summary>
/// Gives a panel's model each history less the effect fitted to it, and puts that back into the forecast.
/// </summary>
internal sealed class AdjustedForecaster(IPanelForecaster inner) : IPanelForecaster
{
    public int SeriesAtOnce => inner.SeriesAtOnce;

    /// <summary>The model itself, if it is one that takes no notice of covariates.</summary>
    public static IPanelForecaster Of(IPanelForecaster model, TrialSettings settings) =>
        settings.Kind.IgnoresCovariates ? model : new AdjustedForecaster(model);

    public double[][] Forecast(IReadOnlyList<History> histories)
    {
        if (histories is not [{ Known: not null }, ..])
            return inner.Forecast(histories);
        Effect[] effects = [.. histories.Select(history => history.Known!.EffectOn(history.Values))];
        var adjusted = histories.Zip(effects, (history, effect) =>
            history with
            {
                Values = effect.Remove(history.Values.Span, history.Known!.Columns),
            }
        );
        double[][] forecasts = inner.Forecast([.. adjusted]);
        return
        [
            .. histories.Select(
                (history, index) =>
                    effects[index].Restore(forecasts[index], history.Known!.Columns, history.Values.Length)
            ),
        ];
    }
}
