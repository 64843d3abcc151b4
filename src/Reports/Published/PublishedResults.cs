using System.Globalization;
using DeepTime.Engine.Catalogue;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Published;

/// <summary>One method's errors in one cell of one of the paper's tables.</summary>
public sealed record PublishedFigure(
    string Table,
    string Method,
    string Dataset,
    string Horizon,
    Estimate? Mse,
    Estimate? Mae
);

/// <summary>
/// The result tables of Woo et al., "Learning Deep Time-index Models for Time Series Forecasting", ICML 2023.
/// </summary>
public static class PublishedResults
{
    private static readonly PublishedFigure[] Figures = Load();

    internal static IEnumerable<string> Tables => Figures.Select(figure => figure.Table).Distinct();

    /// <summary>
    /// The figures for this point's data and horizon. Own data has none, even under a benchmark's name, and nor has
    /// a benchmark that is split in another way.
    /// </summary>
    public static IEnumerable<PublishedFigure> For(string table, SweepPlan plan, GridPoint point) =>
        IsAsPublished(plan.DataOf(point)) && point.Data.Univariate == (table == "univariate")
            ? Figures.Where(figure =>
                figure.Table == table && figure.Dataset == point.Data.Name && figure.Horizon == point["horizon"]
            )
            : [];

    private static bool IsAsPublished(DataInfo data) =>
        data.Origin == DataOrigin.Benchmark && data.Shape.Split == Benchmark.Named(data.Key.Name)?.Split;

    private static PublishedFigure[] Load()
    {
        using var reader = new StreamReader(
            typeof(PublishedResults).Assembly.GetManifestResourceStream("published.csv")!
        );
        return
        [
            .. reader
                .ReadToEnd()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                .Skip(1)
                .Select(line => line.Split(','))
                .Select(cells => new PublishedFigure(
                    cells[0],
                    cells[1],
                    cells[2],
                    cells[3],
                    Quoted(cells[4], cells[6]),
                    Quoted(cells[5], cells[7])
                )),
        ];

        static double? Number(string cell) =>
            double.TryParse(cell, CultureInfo.InvariantCulture, out double value) ? value : null;

        static Estimate? Quoted(string mean, string sd) => Number(mean) is { } value ? new(value, Number(sd)) : null;
    }
}
