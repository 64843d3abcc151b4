using System.Text;
using DeepTime.Engine.Evaluation;
using DeepTime.Reports.Latex;
using DeepTime.Reports.Plots;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Files;

/// <summary>The files of a sweep's results folder. Each is made only when it is asked for.</summary>
public static class ResultFiles
{
    public const string Significance = "significance.csv";
    public const string Forecasts = "forecasts.parquet";
    public const string Curves = "curves.csv";

    /// <summary>The files that may be too large for memory. They are made only on request, as streams.</summary>
    public static IReadOnlyList<string> Streamed { get; } = [Curves, Forecasts];

    public static IEnumerable<string> Names(SweepResults results) => Of(results, (_, _, _) => [], _ => null).Keys;

    public static OrderedDictionary<string, Func<byte[]>> Of(
        SweepResults results,
        ForecastSamples samples,
        LossSource losses
    ) =>
        WithPanels(results, losses, (cells, windows, retrain) =>
            [
                .. from cell in cells.Where(cell => cell.Chosen is not null).Take(SweepFigures.MostPanels / windows)
                from sample in samples(cell.Seeds[0], windows, retrain)
                select SweepFigures.Forecast(
                    cell.Point.Describe(results.Plan.WithFold(results.Plan.Tables[0].Keys)),
                    sample.NameAmong(results.Plan.DataOf(cell.Point).Columns),
                    sample
                ),
            ]
        );

    private static OrderedDictionary<string, Func<byte[]>> WithPanels(
        SweepResults results,
        LossSource losses,
        ForecastPanels forecasts
    )
    {
        var files = new OrderedDictionary<string, Func<byte[]>>();
        var tables = new Lazy<List<ResultTable>>(() => TableBuilder.Build(results, losses));
        foreach (var (index, spec) in results.Plan.Tables.Index())
        {
            AddText($"{spec.Stem}.md", () => MarkdownTable.Write(tables.Value[index]));
            AddText($"{spec.Stem}.tex", () => LatexTable.Write(tables.Value[index]));
        }
        AddText("summary.csv", () => ResultCsv.Summary(results));
        AddText("trials.csv", () => ResultCsv.Trials(results));
        if (results.Plan.Tables.Any(table => table.Significance))
            AddText(Significance, () => ResultCsv.Tests(results, losses));

        var figures = results.Plan.Plots.ToDictionary(plot => plot.Name, plot => new Lazy<Figure>(() => Draw(plot)));
        foreach (var (name, figure) in figures)
        {
            files[$"{name}.svg"] = () => figure.Value.Svg();
            files[$"{name}.png"] = () => figure.Value.Png();
        }
        AddText("report.html", () =>
            new HtmlReport(results, forecasts)
                .Draw(
                    ResultTable.WorthShowing(tables.Value),
                    figures.Select(figure => (figure.Key, figure.Value.Value))
                )
                .ToString()
        );
        return files;

        void AddText(string name, Func<string> write) => files[name] = () => Encoding.UTF8.GetBytes(write());

        Figure Draw(PlotSpec plot)
        {
            if (plot.IsRanks)
                return SweepFigures.Ranks(results, plot);
            if (plot.X is not null)
                return SweepFigures.Errors(results, plot);
            var panels = forecasts(results.Cells(results.Plan.Tables[0]), plot.Windows, retrain: true);
            return new(panels, Columns: plot.Windows > 1 ? Math.Min(plot.Windows, 4) : 3);
        }
    }
}

/// <summary>A finished trial's forecasts of some test windows.</summary>
/// <param name="retrain">Whether to train a freed model again, or to give no samples.</param>
public delegate IReadOnlyList<ForecastSample> ForecastSamples(TrialReport trial, int windows, bool retrain);

/// <summary>Draws these cells' selected models on some test windows each.</summary>
internal delegate IReadOnlyList<Panel> ForecastPanels(IEnumerable<CellResult> cells, int windows, bool retrain);
