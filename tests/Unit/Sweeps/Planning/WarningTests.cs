using DeepTime.Engine;
using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Sweeps.Planning;

/// <summary>Sweeps that run, though not as their authors are likely to mean them; and names from other tools.</summary>
public class WarningTests
{
    private const string Data = "settings: { dataset: ILI, horizon: 24 }\n";

    private const string KnownRate = """
        grid:
          method: { Known: { learning_rate: 0.005 }, Tuned: {} }
        search:
          samples: 3
          random: { learning_rate: { log: [0.0001, 0.01] } }

        """;

    [Fact]
    public void A_range_that_replaces_an_entrys_value_names_the_entry()
    {
        var plan = Plans.Of(Data + KnownRate);

        string warning = Assert.Single(plan.Warnings);

        Assert.StartsWith("sweep.yaml:3: the entry 'Known' of the group method gives learning_rate 0.005", warning);
        Assert.DoesNotContain("0.005", plan.Tried("learning_rate"));
    }

    [Fact]
    public void Following_that_warnings_advice_tries_the_value_and_ends_the_warning()
    {
        var plan = Plans.Of(Data + KnownRate + "  start: [{}]");

        Assert.Empty(plan.Warnings);
        Assert.Equal(["0.005"], plan.Tried("learning_rate", point => point["method"] == "Known"));
    }

    [Theory]
    [InlineData(
        "grid: { exclude: [{ model: linear }] }",
        "sweep.yaml:2: exclude is read as a group here, so its entries are the trials that run. "
            + "The key exclude belongs at the top level, beside grid."
    )]
    [InlineData(
        "grid: { model: linear, dropout: [0, 0.1] }",
        "sweep.yaml:2: no model of the sweep takes dropout, so all its values give the same trials."
    )]
    [InlineData(
        "grid: { method: { A: { model: repeat, layers: 2 }, B: { layers: 2 } } }",
        "sweep.yaml:2: no model of the entry 'A' of the group method takes layers, so it has no effect."
    )]
    [InlineData(
        "grid: { model: linear }\nsearch: { random: { dropout: { uniform: [0, 0.5] } } }",
        "sweep.yaml:3: no model of the sweep takes dropout, so all its values give the same trials."
    )]
    [InlineData(
        "grid: { model: linear, dropout: 0 }\nsearch: { sampler: bayes, random: { center: { choice: [none, mean] } } }",
        "sweep.yaml:2: no model of the sweep takes dropout, so it has no effect."
    )]
    [InlineData("exclude: [{ horizon: 720 }]", "sweep.yaml:2: this entry of exclude matches no trial.")]
    public void What_has_no_effect_or_the_opposite_one_is_named(string rest, string warning)
    {
        var plan = Plans.Of(Data + rest);

        Assert.Equal([warning], plan.Warnings);
    }

    [Fact]
    public void An_axis_that_one_model_takes_gets_no_warning_even_if_only_leaves_that_model_out()
    {
        const string Mixed = Data + "grid: { model: [linear, deeptime], seed: [0, 1], mu: 2 }";

        var whole = Plans.Of(Mixed);
        var part = Plans.Of(Mixed, only: ["model=linear"]);

        Assert.Empty(whole.Warnings.Concat(part.Warnings));
    }

    [Fact]
    public void An_axis_that_only_a_later_rounds_model_takes_gets_no_warning()
    {
        const string Search = "search: { start: [{ model: linear }], random: { model: { choice: [linear, nhits] } } }";

        var plan = Plans.Of(Data + "grid: { dropout: 0.1 }\n" + Search);

        Assert.Empty(plan.Warnings);
    }

    [Fact]
    public void The_best_settings_of_a_model_without_a_lookback_get_no_warning()
    {
        var results = Plans.Results(Plans.Of(Data + "grid: { model: [repeat, linear] }"), _ => (1, 1));

        var best = Plans.Of(BestSweep.Write(results));

        Assert.Empty(best.Warnings);
    }

    [Theory]
    [InlineData("lr", "learning_rate")]
    [InlineData("pred_len", "horizon")]
    [InlineData("seq_len", "lookback")]
    [InlineData("input_size", "lookback")]
    [InlineData("h", "horizon")]
    [InlineData("d_model", "layer_size")]
    [InlineData("Max-Epochs", "epochs")]
    public void A_name_from_another_tool_leads_to_ours_wherever_it_stands(string theirs, string ours)
    {
        string grid = $"settings: {{ dataset: ILI, horizon: 24 }}\ngrid: {{ {ours}: [24, 36] }}\n";
        Action[] uses =
        [
            () => Plans.Of($"settings: {{ {theirs}: 1 }}"),
            () => Plans.Of($"grid: {{ {theirs}: [1, 2] }}"),
            () => Plans.Of($"grid: {{ method: {{ A: {{ {theirs}: {{ integer: [1, 2] }} }} }} }}"),
            () => Plans.Of($"search: {{ random: {{ {theirs}: {{ integer: [1, 2] }} }} }}"),
            () => Plans.Of(grid, set: [$"{theirs}=1"]),
            () => Plans.Of(grid, only: [$"{theirs}=24"]),
            () => Plans.Of(grid + $"select: {theirs}"),
        ];

        var messages = uses.Select(use => Assert.Throws<InputException>(use).Message);

        Assert.All(messages, message => Assert.EndsWith($"Did you mean '{ours}'?", message));
    }
}
