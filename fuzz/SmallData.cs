using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;

namespace DeepTime.Fuzz;

/// <summary>Generated series, for the parsers whose results are used on data.</summary>
internal static class SmallData
{
    /// <summary>The rows past the end for which the covariate is known.</summary>
    private const int RowsAhead = 50;

    /// <summary>Two hourly channels.</summary>
    public static Series Table(int rows) => GeneratedData.Seasons(rows, channels: 2);

    public static Series WithCovariate(Series table)
    {
        double[] promotions = [.. Enumerable.Range(0, table.Rows + RowsAhead).Select(row => row % 5 == 0 ? 1.0 : 0)];
        return table with { Covariates = new(["promo"], [promotions]) };
    }

    public static Series WithGap(Series table) =>
        table with
        {
            Channels = [.. table.Channels.Select(values => (double[])[.. values[..^2], double.NaN, values[^1]])],
        };
}
