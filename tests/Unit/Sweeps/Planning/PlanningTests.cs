using System.Text;
using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Tests.Sweeps.Planning;

public class PlanningTests
{
    private const string Base = "settings: { dataset: ILI, horizon: 24 }\n";

    [Fact]
    public void The_papers_grid_has_360_trials_of_which_six_are_skipped_with_the_rows()
    {
        var plan = Plans.Of(File.ReadAllText(Repo.File("sweeps/main_multivariate.yaml")));
        Assert.Equal((360, 354), (plan.Points.Count, plan.Trials.Count));
        Assert.EndsWith(
            "horizon 720 with mu 9 needs 7,200 training rows; Exchange has 5,311.",
            plan.Points.Last(point => point.Trial is null).SkipReason
        );
    }

    [Fact]
    public void The_innermost_value_wins()
    {
        const string Yaml = """
            settings: { dataset: ILI, horizon: 24, layers: 1, epochs: 11, patience: 1, mu: 2 }
            grid:
              layers: 2
              epochs: 12
              kind: [{ layers: 3, lookback: 30 }, { inner: { a: { layers: 4 } } }]
            """;
        Assert.Equal(
            ["epochs=12;horizon=24;layers=3;lookback=30;patience=1", "epochs=12;horizon=24;layers=4;lookback=48;patience=1"],
            Settings(Plans.Of(Yaml))
        );
        Assert.Equal(["epochs=12;horizon=24;layers=9;lookback=72;patience=1"], Settings(Plans.Of(Yaml, set: ["layers=9", "mu=3"])));
    }

    [Fact]
    public void A_group_is_known_by_its_shape_even_under_a_settings_name()
    {
        var plan = Plans.Of(Base + "grid: { model: { Ours: { seed: [0, 1] }, Line: { model: linear } } }");
        Assert.Equal(["Ours", "Ours", "Line"], plan.Points.Select(point => point["model"]));
    }

    [Fact]
    public void Settings_that_do_not_apply_are_ignored_so_baselines_run_once()
    {
        var plan = Plans.Of(
            Base
                + "grid: { model: [repeat, linear, deeptime], mu: [1, 3], seed: [0, 1, 2], ridge_alpha: [1, 2] }\nselect: [mu, ridge_alpha]"
        );
        Assert.Equal(
            [("repeat", 1), ("linear", 4), ("deeptime", 6)],
            plan.Points.CountBy(point => point["model"]).Select(pair => (pair.Key, pair.Value))
        );
        Assert.Equal(["model"], plan.Tables[0].Rows);
    }

    [Theory]
    [InlineData("grid: { mu: 2 }", "grid: { lookback: 48.0 }")]
    [InlineData("grid: { learning_rate: 1e-3, device: cpu, scales: [[0.01, .1, 1.0, 5, 10, 20, 50, 1e2]] }", "")]
    [InlineData("grid: { Center: MEAN, Batch-Size: All }", "grid: { center: mean, batch_size: all }")]
    [InlineData("grid: { datetime_features: yes }", "grid: { datetime_features: [[week, quarter, month]] }")]
    [InlineData("grid: { epochs: 3, warmup_epochs: 9 }", "grid: { epochs: 3, warmup_epochs: 2 }")]
    [InlineData("grid: { a: [&x { layers: 2 }], b: [{ c: [{ <<: *x, epochs: 9 }] }] }", "grid: { layers: 2, epochs: 9 }")]
    public void Other_spellings_of_a_trial_have_the_same_id(string one, string other) =>
        Assert.Equal(Plans.Of(Base + other).Trials[0].Id, Plans.Of(Base + one).Trials[0].Id);

    [Fact]
    public void Every_setting_that_applies_changes_the_id()
    {
        string[] contexts = ["seed=0", "adaptation=maml", "batch_size=all", .. ModelCatalog.BuiltIn.Select(kind => $"model={kind.Name}")];
        string[] samples = ["0.5", "3", "16", "true", "mean", "mlp", "none", "repeat", "constant", "huber"];
        string[] onPanels = ["origins", "holdout", "refit", "recent"];
        var panel = GeneratedPanel.Of(2).ToDataset().Shape;
        var ids = onPanels.Select(name => Forms.Settings(name == "refit" ? "refit=true" : $"{name}=2")).Append(Forms.Settings("seed=0"));
        Assert.Equal(5, ids.Select(settings => settings.Resolve(panel).TrialId("data")).Distinct().Count());

        foreach (var setting in SettingCatalog.Of(ModelCatalog.BuiltIn).ExceptBy(onPanels, setting => setting.Name))
        {
            string context = contexts.First(text => CanonicalSettings.Parse(text).Uses(setting.Name));
            string value = setting.Name switch
            {
                "scales" => "[[3]]",
                "heads" or "factor" => "2",
                "pooling" or "downsampling" or "projector" => "[[3, 3, 3]]",
                "fourier_features" => "16",
                _ => samples.First(sample => setting.Rule.Canonical(sample) is not null),
            };
            Assert.NotEqual(
                Plans.Of(Base, set: [context]).Trials[0].Id,
                Plans
                    .Of(
                        Base,
                        set:
                        [
                            .. context.StartsWith("seed", StringComparison.Ordinal) ? Array.Empty<string>() : [context],
                            $"{setting.Name}={value}",
                        ]
                    )
                    .Trials[0]
                    .Id
            );
        }
    }

    [Fact]
    public void A_sweeps_id_follows_its_plan_and_not_its_comments_or_encoding()
    {
        string id = Plans.Of(Base).Id;
        Assert.Matches("^sweep-[0-9a-f]{8}$", id);
        Assert.Equal(
            id,
            Plans
                .Of(
                    TextEncoding.Decode(
                        Encoding.Unicode.GetBytes("\uFEFF# größe\r\n---\r\n" + Base.Replace("ILI", "ili").Replace("\n", "\r\n"))
                    )
                )
                .Id
        );
        Assert.NotEqual(id, Plans.Of(Base, set: ["seed=[0,1]"]).Id);
    }

    [Fact]
    public void Only_keeps_values_labels_and_defaults()
    {
        const string Yaml = Base + "grid: { mu: [1, 3], method: { A: { scales: [[1], [10]] }, B: { model: repeat } } }";
        Assert.Equal(
            ["horizon=24;lookback=72;scales=[10]", "horizon=24;lookback=1;model=repeat"],
            Settings(Plans.Of(Yaml, only: ["mu=3.0", "scales=[10]"]))
        );
        Assert.Single(Plans.Of(Yaml, only: ["method=b"]).Trials);
        Assert.Equal(4, Plans.Of(Yaml, only: ["model=deeptime"]).Trials.Count);
        Assert.Contains("--only mu=2: the grid has no mu '2'", Assert.Throws<InputException>(() => Plans.Of(Yaml, only: ["mu=2"])).Message);
    }

    [Fact]
    public void Random_search_is_seeded_stays_in_range_and_grows_without_redrawing()
    {
        static string Yaml(int samples, int seed) =>
            Base
            + $"search: {{ samples: {samples}, seed: {seed}, random: {{ learning_rate: {{ log: [1e-5, 1e-1] }}, dropout: {{ uniform: [0, 0.5] }}, layers: {{ integer: [2, 4] }} }} }}";
        var plan = Plans.Of(Yaml(200, 0));
        var drawn = plan.Trials.Select(trial => CanonicalSettings.Parse(trial.Settings)).ToList();

        Assert.Equal(["learning_rate", "dropout", "layers"], plan.Select);
        Assert.Equal([2, 3, 4], drawn.Select(settings => settings.Layers).Distinct().Order());
        Assert.InRange(drawn.Count(settings => settings.LearningRate < 1e-3), 80, 120);
        Assert.InRange(drawn.Average(settings => settings.Dropout), 0.22, 0.28);
        Assert.Equal(Settings(plan).Take(5), Settings(Plans.Of(Yaml(5, 0))));
        Assert.Empty(Settings(plan).Intersect(Settings(Plans.Of(Yaml(5, 1)))));
    }

    [Theory]
    [InlineData("grid:\n  horizn: 24", ":3: there is no setting 'horizn'. Did you mean 'horizon'?")]
    [InlineData("gird: {}", ":2: a sweep file has no key 'gird'. Did you mean 'grid'?")]
    [InlineData("grid:\n  mu: 1\n  MU: 2", ":4: 'MU' is given twice; the first is at sweep.yaml:3")]
    [InlineData("grid:\n  dataset: ETTm3", ":3: there is no dataset 'ETTm3'. Did you mean 'ETTm2'?")]
    [InlineData("grid:\n  epochs:\n    - 3\n    - 2.5", ":5: epochs is '2.5'; it must be a whole number from 1")]
    [InlineData("grid:\n  backbone: sirn", "Did you mean 'siren'?")]
    [InlineData(
        "grid:\n  scales: [1, 10]",
        ":3: scales takes a list, so a flat list here is ambiguous. Write [[1, 10]] for one trial with all of them, or [[1], [10]]"
    )]
    [InlineData("grid:\n  mu: 1\n  lookback: 9", ":4: lookback is given beside mu")]
    [InlineData("grid:\n  a: [{ mu: 1 }]\n  b: [{ mu: 2 }]", ":4: mu is given here, and mu at sweep.yaml:3")]
    [InlineData("grid:\n  seed: []", ":3: seed has an empty list")]
    [InlineData("grid:\n\tmu: 1", ":3: this is not valid YAML. Indent with spaces")]
    [InlineData("grid: { mu: [1, 3 }", ":2: this is not valid YAML")]
    [InlineData("grid: { mu: [1, 3] }\ntable: { rows: horizon }", ":3: mu still varies within the cell horizon 24")]
    [InlineData("grid: { m: { Ours: {} } }\ntable: { only: { m: Our } }", ":3: the grid has no m 'Our'. Did you mean 'Ours'?")]
    [InlineData("grid: { m: { Ours: {} } }\ntable: { columns: m, against: Our }", ":3: the table has no column 'Our'")]
    [InlineData("select: [nu]", ":2: there is no axis 'nu'")]
    [InlineData("select: [seed]", "seed cannot be selected")]
    [InlineData("name: ../up", ":2: the name '../up' cannot be a folder's name")]
    [InlineData("plots: { ../x: { x: mu } }", "becomes a file's name")]
    [InlineData("grid:\n  backbone: lstm\n  adaptation: maml", ":3: with ILI, backbone lstm takes only adaptation ridge")]
    [InlineData(
        "grid: { horizon: 400 }",
        "no cell of the sweep can be run.\n  sweep.yaml:2: horizon 400 with lookback 400 needs 800 training rows; ILI has 676."
    )]
    [InlineData("datasets: { a: { path: a.csv, split: [0.5, 0.1] } }", ":2: split must be three shares")]
    [InlineData("search: { random: { layers: { log: [4, 2] } } }", ":2: the range of layers")]
    public void A_mistake_is_reported_with_its_line(string rest, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Plans.Of(Base + rest)).Message);

    [Fact]
    public void A_trial_that_fits_no_silo_is_refused_with_both_figures() =>
        Assert.Matches(
            @"Traffic.*needs about 1\.\d GB, and the most that a silo can give a trial is 0\.5 GB",
            Assert
                .Throws<InputException>(() => Plans.Of("settings: { dataset: Traffic, horizon: 720, mu: 9 }", memory: 500_000_000))
                .Message
        );

    [Fact]
    public void Files_past_the_limits_are_refused_before_they_are_expanded()
    {
        string hundred = $"[{string.Join(", ", Enumerable.Range(1, 100))}]";
        string aliases = string.Concat(
            Enumerable.Range(1, 20).Select(level => $"a{level}: &a{level} [{string.Join(", ", Enumerable.Repeat($"*a{level - 1}", 9))}]\n")
        );
        Assert.Contains(
            "10,000,000,000 trials; the limit is 250,000",
            Refusal(Base + $"grid: {{ seed: {hundred}, mu: {hundred}, epochs: {hundred}, patience: {hundred}, batch_size: {hundred} }}")
        );
        Assert.Contains(
            "trials; the limit is",
            Refusal(Base + "grid:\n" + string.Concat(Enumerable.Range(0, 60).Select(group => $"  g{group}: [{{}}, {{}}]\n")))
        );
        Assert.Contains("aliases written out", Refusal("a0: &a0 x\n" + aliases));
        Assert.Contains("more than 32 levels", Refusal("a: " + new string('[', 100_000)));
        Assert.Contains("1,048,576 characters", Refusal(new string('#', 2 << 20)));

        static string Refusal(string yaml) => Assert.Throws<InputException>(() => Plans.Of(yaml)).Message;
    }

    [Fact]
    public void Mutated_sweep_files_are_planned_or_refused_clearly()
    {
        string[] seeds =
        [
            Base
                + "grid:\n  mu: [1, 3]\n  m:\n    A: &a { seed: [0, 1], scales: [[1], [10]] }\n    B: { model: linear }\nselect: [mu, scales]\ntable: { rows: horizon, columns: m, against: A }\n",
            "datasets:\n  s: { path: s.csv, split: [0.7, 0.1, 0.2], separator: ';', missing: [-1] }\ngrid: { dataset: s, horizon: 7, train_fraction: [0.5, 1] }\nplots: { p: { x: train_windows } }\n",
            Base + "search:\n  samples: 3\n  rungs: [1, 2]\n  random: { dropout: { uniform: [0, 0.5] }, layers: { integer: [1, 3] } }\n",
        ];
        Assert.InRange(
            Mutations.Of(seeds, 12_000).Count(bytes => Mutations.IsAccepted(bytes, () => Plans.Of(TextEncoding.Decode(bytes)))),
            100,
            3000
        );
    }

    private static IEnumerable<string> Settings(SweepPlan plan) => plan.Trials.Select(trial => trial.Settings);

    [Fact]
    public void A_plan_records_only_its_own_models_and_each_has_its_own_defaults()
    {
        var plan = Plans.Of("grid: { dataset: ILI, horizon: 24, model: [linear, drift] }");
        Assert.Equal("linear:1,drift:1", plan.Revision);
        Assert.Equal(["horizon=24;lookback=24;model=linear", "horizon=24;lookback=120;model=drift"], plan.Trials.Select(trial => trial.Settings));
    }

    [Fact]
    public void A_group_with_the_name_of_a_later_setting_stays_a_group()
    {
        const string Yaml = """
            grid: { dataset: ILI, horizon: 24, normalize: [true], loss: { Short: { mu: 1 }, Long: { mu: 3 } } }
            table: { only: { loss: Long } }
            """;
        Assert.Equal(["Short, normalize true", "Long, normalize true"], Plans.Of(Yaml).Points.Select(point => point.Describe(["loss", "normalize"])));
    }
}
