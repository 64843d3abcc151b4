using DeepTime.Engine.Data;
using DeepTime.Forecasting;
using DeepTime.Reports.Plots;
using Panel = DeepTime.Reports.Plots.Panel;

namespace DeepTime.Reports.Forecasts;

/// <summary>The ends of some series with their forecasts, a plot for each.</summary>
public static class ForecastFigure
{
    private const int MostPlots = 12;

    /// <summary>
    /// The history is drawn for this many times the forecast's rows, and at least <see cref="FewestRows"/>.
    /// </summary>
    private const int Horizons = 6;

    private const int FewestRows = 60;

    public static Figure Of(ForecastResult result)
    {
        var plots = Plots(result);
        return new(plots, Columns: plots.Count > 3 ? 2 : 1, PanelWidth: 760, PanelHeight: 320);
    }

    public static List<Panel> Plots(ForecastResult result)
    {
        var drawable = Drawable(result);
        if (drawable.Count > MostPlots)
        {
            var bySize = drawable
                .OrderByDescending(index => result.Values.Series[index].Values.Sum(Math.Abs))
                .ToList();
            drawable =
            [
                .. Enumerable.Range(0, MostPlots).Select(place => bySize[place * (bySize.Count - 1) / (MostPlots - 1)]),
            ];
        }
        return drawable.ConvertAll(index => Plot(result, index));
    }

    /// <summary>Says which series are drawn; null if all are.</summary>
    public static string? Selection(ForecastResult result) =>
        Drawable(result).Count is > MostPlots and var count
            ? $"{MostPlots} of the {count:N0} series, spread from the largest to the smallest"
            : null;

    private static List<int> Drawable(ForecastResult result)
    {
        var all = result.Values.Series;
        return [.. Enumerable.Range(0, all.Count).Where(index => all[index].Values.Any(double.IsFinite))];
    }

    private static Panel Plot(ForecastResult result, int index)
    {
        var history = result.History.Series[index];
        var forecast = result.Values.Series[index];
        int first = Math.Max(0, history.Values.Length - Math.Max(Horizons * forecast.Values.Length, FewestRows));
        bool isDated = forecast.Time is { IsCalendar: true };
        bool hasBand = result.Lower?.Series[index].Values.All(double.IsFinite) == true;

        var past = new Curve("history", X(history)[first..], history.Values[first..]) { Muted = true };
        var future = new Curve("forecast", X(forecast), forecast.Values);
        if (hasBand)
        {
            string label = $"forecast, with its {result.Interval:0.#%} interval";
            future = future with
            {
                Label = label,
                Low = result.Lower!.Series[index].Values,
                High = result.Upper!.Series[index].Values,
            };
        }
        return new(history.Name, isDated ? forecast.Time!.Name : "step", history.Name, [past, future])
        {
            DateX = isDated,
        };

        double[] X(PanelSeries series) =>
            [
                .. series.Values.Select(
                    (_, row) => isDated ? series.Time!.Times[row].ToOADate() : series.FirstRow + row + 1
                ),
            ];
    }
}
