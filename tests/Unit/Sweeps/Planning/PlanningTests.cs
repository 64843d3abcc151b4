using DeepTime.Engine;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Tests.Sweeps.Planning;

public class PlanningTests
{
    private const string Base = "settings: { dataset: ILI, horizon: 24 }\n";

    private const string TwoMethods =
        Base + "grid: { mu: [1, 3], method: { A: { scales: [[1], [10]] }, B: { model: repeat } } }";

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

        var plan = Plans.Of(Yaml);
        var overridden = Plans.Of(Yaml, set: ["layers=9", "mu=3"]);

        Assert.Equal(
            [
                "epochs=12;horizon=24;layers=3;lookback=30;patience=1",
                "epochs=12;horizon=24;layers=4;lookback=48;patience=1",
            ],
            Settings(plan)
        );
        Assert.Equal(["epochs=12;horizon=24;layers=9;lookback=72;patience=1"], Settings(overridden));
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
        const string Grid = """
            grid: { model: [repeat, linear, deeptime], mu: [1, 3], seed: [0, 1, 2], ridge_alpha: [1, 2] }
            select: [mu, ridge_alpha]
            """;

        var plan = Plans.Of(Base + Grid);

        var counts = plan.Points.CountBy(point => point["model"]).Select(pair => (pair.Key, pair.Value));
        Assert.Equal([("repeat", 1), ("linear", 4), ("deeptime", 6)], counts);
        Assert.Equal(["model"], plan.Tables[0].Rows);
    }

    [Fact]
    public void Only_keeps_values_labels_and_defaults()
    {
        var byValues = Plans.Of(TwoMethods, only: ["mu=3.0", "scales=[10]"]);
        var byLabel = Plans.Of(TwoMethods, only: ["method=b"]);
        var byDefault = Plans.Of(TwoMethods, only: ["model=deeptime"]);

        Assert.Equal(["horizon=24;lookback=72;scales=[10]", "horizon=24;lookback=1;model=repeat"], Settings(byValues));
        Assert.Single(byLabel.Trials);
        Assert.Equal(4, byDefault.Trials.Count);
    }

    [Fact]
    public void Only_refuses_a_value_that_the_grid_lacks()
    {
        var refusal = Assert.Throws<InputException>(() => Plans.Of(TwoMethods, only: ["mu=2"]));

        Assert.Contains("--only mu=2: the grid has no mu '2'", refusal.Message);
    }

    [Fact]
    public void Random_search_spreads_its_samples_over_their_ranges()
    {
        var plan = RandomSearch(samples: 200, seed: 0);

        var drawn = plan.Trials.Select(trial => CanonicalSettings.Parse(trial.Settings)).ToList();
        Assert.Equal(["learning_rate", "dropout", "layers"], plan.Select);
        Assert.Equal([2, 3, 4], drawn.Select(settings => settings.Layers).Distinct().Order());
        Assert.InRange(drawn.Count(settings => settings.LearningRate < 1e-3), 80, 120);
        Assert.InRange(drawn.Average(settings => settings.Dropout), 0.22, 0.28);
    }

    [Fact]
    public void Random_search_is_seeded_and_grows_without_redrawing()
    {
        var many = RandomSearch(samples: 200, seed: 0);
        var few = RandomSearch(samples: 5, seed: 0);
        var reseeded = RandomSearch(samples: 5, seed: 1);

        Assert.Equal(Settings(many).Take(5), Settings(few));
        Assert.Empty(Settings(many).Intersect(Settings(reseeded)));
    }

    [Fact]
    public void A_plan_records_only_its_own_models_and_each_has_its_own_defaults()
    {
        var plan = Plans.Of("grid: { dataset: ILI, horizon: 24, model: [linear, drift] }");

        Assert.Equal("linear:1,drift:1", plan.Revision);
        Assert.Equal(["horizon=24;lookback=24;model=linear", "horizon=24;lookback=120;model=drift"], Settings(plan));
    }

    [Fact]
    public void A_group_with_the_name_of_a_later_setting_stays_a_group()
    {
        const string Yaml = """
            grid: { dataset: ILI, horizon: 24, normalize: [true], loss: { Short: { mu: 1 }, Long: { mu: 3 } } }
            table: { only: { loss: Long } }
            """;

        var plan = Plans.Of(Yaml);

        var labels = plan.Points.Select(point => point.Describe(["loss", "normalize"]));
        Assert.Equal(["Short, normalize true", "Long, normalize true"], labels);
    }

    private static IEnumerable<string> Settings(SweepPlan plan) => plan.Trials.Select(trial => trial.Settings);

    private static SweepPlan RandomSearch(int samples, int seed)
    {
        const string Ranges =
            "{ learning_rate: { log: [1e-5, 1e-1] }, dropout: { uniform: [0, 0.5] }, layers: { integer: [2, 4] } }";
        return Plans.Of(Base + $"search: {{ samples: {samples}, seed: {seed}, random: {Ranges} }}");
    }
}
