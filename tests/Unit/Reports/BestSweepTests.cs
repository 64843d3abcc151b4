using DeepTime.Engine.Models;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Reports;

/// <summary>The sweep file that holds only the chosen settings.</summary>
public sealed class BestSweepTests
{
    private const string Shops = """shops: { path: "my: sales #1.csv", panel: true, missing: ["~", "null", n/a] }""";

    public static TheoryData<string> ShippedSweeps =>
        ["quickstart", "halving", "search", "ablation_scales", "ablation_variants", "main_univariate", "baselines"];

    [Theory]
    [MemberData(nameof(ShippedSweeps))]
    public void The_best_settings_plan_to_exactly_the_chosen_trials(string name) =>
        AssertRoundTrip(File.ReadAllText(Repo.File($"sweeps/{name}.yaml")));

    [Fact]
    public void The_best_settings_keep_own_data_lists_and_odd_labels() =>
        AssertRoundTrip(
            $$"""
            datasets: { {{Shops}}, table: other.csv }
            grid:
              dataset: [shops, table]
              horizon: 4
              cell:
                '{{Labels.Hostile}}': { scales: [[1, 10], [5]], seed: [3, 4], device: cpu }
                "bell\a": { model: linear, lookback: [8, 12] }
                "yes": { model: prophet }
            select: [scales, lookback]
            table: { rows: dataset, columns: cell }
            """
        );

    private static void AssertRoundTrip(string yaml)
    {
        var plan = Plans.Of(yaml);
        var random = new Random(0);
        var results = Plans.Results(plan, _ => (random.NextDouble(), 0));
        var cells = results.Cells(plan.Tables[0]).FindAll(cell => cell.Chosen is not null);

        string text = BestSweep.Write(results);
        var best = Plans.Of(text);

        var chosenTrials = cells.SelectMany(cell => cell.Chosen.Trials).Distinct().Order();
        Assert.Equal(chosenTrials, best.Points.Select(point => point.Trial).Distinct().Order());
        Assert.Equal(
            cells.Select(cell => cell.Point.Key(plan.Tables[0].Keys)),
            best.Points.Select(point => point.Key(plan.Tables[0].Keys)).Distinct()
        );
        Assert.Equal(Readings(yaml), Readings(text));
        Assert.DoesNotContain(text, letter => char.IsControl(letter) && letter != '\n');

        static IEnumerable<string> Readings(string file) =>
            new SweepFile(new("sweep.yaml", file), ModelSet.BuiltIn).Datasets.Select(own =>
                $"{own.Path} {own.IsPanel} {string.Join('|', own.Reading.Missing)}"
            );
    }
}
