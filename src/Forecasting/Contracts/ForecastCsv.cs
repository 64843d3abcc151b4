using DeepTime.Engine.Data;
using DeepTime.Sweeps.Formatting;

namespace DeepTime.Forecasting;

/// <summary>A forecast as CSV, under the input's names.</summary>
internal static class ForecastCsv
{
    /// <summary>Digits below this share of a series' range are float32 rounding.</summary>
    private const double Resolution = 2e-6;

    public static string Of(ForecastResult result)
    {
        var values = result.Values;
        List<(string Suffix, Panel Panel)> parts = [("", values)];
        if (result is { Lower: { } lower, Upper: { } upper })
            parts.AddRange(("_lower", lower), ("_upper", upper));
        double[] resolutions = [.. result.History.Series.Select(ResolutionOf)];
        return Csv.Write(result.FromEachEnd ? Long() : Wide());

        IEnumerable<IEnumerable<object?>> Long()
        {
            yield return [values.IdName, values.TimeName, .. parts.Select(part => values.ValueName + part.Suffix)];
            foreach (var (index, series) in values.Series.Index())
            {
                for (int row = 0; row < series.Values.Length; row++)
                    yield return [series.Name, TimeOf(series, row), .. Cells(index, row)];
            }
        }

        IEnumerable<IEnumerable<object?>> Wide()
        {
            var first = values.Series[0];
            yield return
            [
                first.Time?.Name ?? "step",
                .. values.Series.SelectMany(series => parts.Select(part => series.Name + part.Suffix)),
            ];
            foreach (int row in Enumerable.Range(0, first.Values.Length))
                yield return [TimeOf(first, row), .. values.Series.SelectMany((_, index) => Cells(index, row))];
        }

        IEnumerable<object?> Cells(int series, int row) =>
            parts.Select(
                object? (part) => Csv.Rounded(part.Panel.Series[series].Values[row], resolutions[series])
            );
    }

    /// <summary>Without a time column, steps are numbered on from the input's rows, which count from 1.</summary>
    private static string TimeOf(PanelSeries series, int row) =>
        series.Time?.Format(row) ?? $"{series.FirstRow + row + 1}";

    private static double ResolutionOf(PanelSeries series)
    {
        double[] observed = [.. series.Values.Where(double.IsFinite).DefaultIfEmpty()];
        double range = observed.Max() - observed.Min();
        return range > 0 ? Resolution * range : 1e-12 * Math.Abs(observed[0]);
    }
}
