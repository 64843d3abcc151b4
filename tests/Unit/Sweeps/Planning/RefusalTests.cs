using DeepTime.Engine;
using DeepTime.Engine.Reading.Cells;

namespace DeepTime.Tests.Sweeps.Planning;

/// <summary>Sweep files that cannot be planned.</summary>
public class RefusalTests
{
    private const string Base = "settings: { dataset: ILI, horizon: 24 }\n";

    [Theory]
    [InlineData("grid:\n  horizn: 24", ":3: there is no setting 'horizn'. Did you mean 'horizon'?")]
    [InlineData("gird: {}", ":2: a sweep file has no key 'gird'. Did you mean 'grid'?")]
    [InlineData("grid:\n  mu: 1\n  MU: 2", ":4: 'MU' is given twice; the first is at sweep.yaml:3")]
    [InlineData("grid:\n  dataset: ETTm3", ":3: there is no dataset 'ETTm3'. Did you mean 'ETTm2'?")]
    [InlineData("grid:\n  epochs:\n    - 3\n    - 2.5", ":5: epochs is '2.5'; it must be a whole number from 1")]
    [InlineData("grid:\n  backbone: sirn", "Did you mean 'siren'?")]
    [InlineData(
        "grid:\n  scales: [1, 10]",
        ":3: scales takes a list, so a flat list here is ambiguous. Write [[1, "
            + "10]] for one trial with all of them, or [[1], [10]]"
    )]
    [InlineData("grid:\n  mu: 1\n  lookback: 9", ":4: lookback is given beside mu")]
    [InlineData("grid:\n  a: [{ mu: 1 }]\n  b: [{ mu: 2 }]", ":4: mu is given here, and mu at sweep.yaml:3")]
    [InlineData("grid:\n  seed: []", ":3: seed has an empty list")]
    [InlineData("grid:\n\tmu: 1", ":3: this is not valid YAML. Indent with spaces")]
    [InlineData("grid: { mu: [1, 3 }", ":2: this is not valid YAML")]
    [InlineData("grid: { mu: [1, 3] }\ntable: { rows: horizon }", ":3: mu still varies within the cell horizon 24")]
    [InlineData(
        "grid: { m: { Ours: {} } }\ntable: { only: { m: Our } }",
        ":3: the grid has no m 'Our'. Did you mean 'Ours'?"
    )]
    [InlineData("grid: { m: { Ours: {} } }\ntable: { columns: m, against: Our }", ":3: the table has no column 'Our'")]
    [InlineData("select: [nu]", ":2: there is no axis 'nu'")]
    [InlineData("select: [seed]", "seed cannot be selected")]
    [InlineData("name: ../up", ":2: the name '../up' cannot be a folder's name")]
    [InlineData("plots: { ../x: { x: mu } }", "becomes a file's name")]
    [InlineData(
        "grid:\n  backbone: lstm\n  adaptation: maml",
        ":3: with ILI, backbone lstm takes only adaptation ridge"
    )]
    [InlineData(
        "grid: { horizon: 400 }",
        "no cell of the sweep can be run.\n"
            + "  sweep.yaml:2: horizon 400 with lookback 400 needs 800 training rows; ILI has 676."
    )]
    [InlineData("datasets: { a: { path: a.csv, split: [0.5, 0.1] } }", ":2: split must be three shares")]
    [InlineData("search: { random: { layers: { log: [4, 2] } } }", ":2: the range of layers")]
    public void A_mistake_is_reported_with_its_line(string rest, string message) =>
        Assert.Contains(message, Refusal(Base + rest));

    [Fact]
    public void A_trial_that_fits_no_silo_is_refused_with_both_figures()
    {
        const string Yaml = "settings: { dataset: Traffic, horizon: 720, mu: 9 }";

        var refusal = Assert.ThrowsAny<InputException>(() => Plans.Of(Yaml, memory: 500_000_000));

        Assert.Matches(
            @"Traffic.*needs about 1\.\d GB, and the most that a silo can give a trial is 0\.5 GB",
            refusal.Message
        );
    }

    [Fact]
    public void Too_large_a_grid_is_refused_before_it_is_expanded()
    {
        string hundred = $"[{string.Join(", ", Enumerable.Range(1, 100))}]";
        string axes = $"seed: {hundred}, mu: {hundred}, epochs: {hundred}, patience: {hundred}, batch_size: {hundred}";

        string message = Refusal(Base + $"grid: {{ {axes} }}");

        Assert.Contains("10,000,000,000 trials; the limit is 250,000", message);
    }

    [Fact]
    public void Too_many_groups_are_refused_before_they_are_expanded()
    {
        var groups = Enumerable.Range(0, 60).Select(group => $"  g{group}: [{{}}, {{}}]\n");

        string message = Refusal(Base + "grid:\n" + string.Concat(groups));

        Assert.Contains("trials; the limit is", message);
    }

    [Fact]
    public void Aliases_that_multiply_are_refused_before_they_are_expanded()
    {
        var levels = Enumerable.Range(1, 20).Select(level =>
        {
            var aliases = Enumerable.Repeat($"*a{level - 1}", 9);
            return $"a{level}: &a{level} [{string.Join(", ", aliases)}]\n";
        });

        string message = Refusal("a0: &a0 x\n" + string.Concat(levels));

        Assert.Contains("aliases written out", message);
    }

    [Fact]
    public void Too_deep_a_file_is_refused() =>
        Assert.Contains("more than 32 levels", Refusal("a: " + new string('[', 100_000)));

    [Fact]
    public void Too_long_a_file_is_refused() =>
        Assert.Contains("1,048,576 characters", Refusal(new string('#', 2 << 20)));

    [Fact]
    public void Mutated_sweep_files_are_planned_or_refused_clearly()
    {
        const string Groups =
            "grid:\n  mu: [1, 3]\n  m:\n    A: &a { seed: [0, 1], scales: [[1], [10]] }\n"
                + "    B: { model: linear }\nselect: [mu, scales]\ntable: { rows: horizon, columns: m, against: A }\n";
        const string OwnData =
            "datasets:\n  s: { path: s.csv, split: [0.7, 0.1, 0.2], separator: ';', missing: [-1] }\n"
                + "grid: { dataset: s, horizon: 7, train_fraction: [0.5, 1] }\nplots: { p: { x: train_windows } }\n";
        const string Search =
            "search:\n  samples: 3\n  rungs: [1, 2]\n"
                + "  random: { dropout: { uniform: [0, 0.5] }, layers: { integer: [1, 3] } }\n";
        var mutations = Mutations.Of([Base + Groups, OwnData, Base + Search], 12_000);

        int planned = mutations.Count(bytes => Mutations.IsAccepted(bytes, () => Plans.Of(TextEncoding.Decode(bytes))));

        Assert.InRange(planned, 100, 3000);
    }

    private static string Refusal(string yaml) => Assert.Throws<InputException>(() => Plans.Of(yaml)).Message;
}
