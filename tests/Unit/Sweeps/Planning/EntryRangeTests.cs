using DeepTime.Engine;

namespace DeepTime.Tests.Sweeps.Planning;

/// <summary>Ranges that stand in a group's entries, and draws that cannot be run.</summary>
public class EntryRangeTests
{
    private const string Rivals = """
        settings: { dataset: ILI, horizon: 24, learning_rate: 0.5 }
        grid:
          method:
            Slow: { learning_rate: { log: [0.00001, 0.0001] } }
            Fast: { learning_rate: { log: [0.01, 0.1] } }
            Linear: { model: linear, ridge_alpha: { log: [0.001, 10] } }
            Known: { learning_rate: 0.005 }
        table: { rows: horizon, columns: method }

        """;

    private const string Heads = """
        settings: { dataset: ILI, horizon: 24, model: patchtst }
        search:
          samples: 12
          random: { heads: { integer: [1, 7] }, dropout: { uniform: [0, 0.5] } }

        """;

    [Theory]
    [InlineData("random")]
    [InlineData("bayes")]
    public void Each_entry_is_searched_in_its_own_ranges_with_the_same_budget(string sampler)
    {
        var planned = Plans.Of(Rivals + $"search: {{ samples: 6, sampler: {sampler} }}");

        var plan = GeneratedSearch.Run(planned, settings => settings.LearningRate).Plan;

        Assert.Equal([6, 6, 6, 1], plan.Points.CountBy(point => point["method"]).Select(pair => pair.Value));
        Assert.All(Rates("Slow"), rate => Assert.InRange(rate, 0.00001, 0.0001));
        Assert.All(Rates("Fast"), rate => Assert.InRange(rate, 0.01, 0.1));
        Assert.Equal([0.005], Rates("Known"));

        IEnumerable<double> Rates(string method) =>
            plan.Tried("learning_rate", point => point["method"] == method).Select(rate => double.Parse(rate, null));
    }

    [Fact]
    public void They_need_no_search_block()
    {
        var plan = Plans.Of(Rivals);

        Assert.Equal(3 * 20 + 1, plan.Trials.Count);
        Assert.Equal(["learning_rate", "ridge_alpha"], plan.Select);
    }

    [Fact]
    public void The_searchs_own_range_gives_way_to_an_entrys_range_and_not_to_its_value()
    {
        var plan = Plans.Of(Rivals + "search: { samples: 9, random: { learning_rate: { choice: [0.2, 0.3] } } }");

        var slow = plan.Tried("learning_rate", point => point["method"] == "Slow");
        var known = plan.Tried("learning_rate", point => point["method"] == "Known");

        Assert.Equal(9, slow.Count);
        Assert.Equal(["0.2", "0.3"], known.Order());
    }

    [Fact]
    public void An_inner_entrys_value_takes_the_place_of_an_outer_range()
    {
        var plan = Plans.Of("""
            settings: { dataset: ILI, horizon: 24 }
            grid: { dropout: { uniform: [0, 0.5] }, method: { Tuned: {}, Plain: { dropout: 0 } } }
            """);

        Assert.Equal(["0"], plan.Tried("dropout", point => point["method"] == "Plain"));
    }

    [Fact]
    public void Set_takes_the_place_of_every_entrys_range()
    {
        var plan = Plans.Of(Rivals, set: ["learning_rate=0.25"]);

        Assert.Equal(["0.25"], plan.Tried("learning_rate", point => point["method"] != "Linear"));
    }

    [Fact]
    public void Entries_that_share_a_cell_each_search_for_themselves()
    {
        string selected = Rivals.Replace("table: { rows: horizon, columns: method }", "select: method");

        var tracker = GeneratedSearch.Run(Plans.Of(selected + "search: { sampler: bayes, samples: 5 }"), _ => 1);

        Assert.Equal(3 * 5 + 1, tracker.Plan.Trials.Count);
    }

    [Theory]
    [InlineData("")]
    [InlineData("  sampler: bayes")]
    [InlineData("  plateau: 100")]
    public void A_draw_whose_settings_do_not_go_together_is_drawn_again(string option)
    {
        var plan = GeneratedSearch.Run(Plans.Of(Heads + option), settings => settings.Dropout).Plan;

        Assert.Equal(12, plan.Trials.Count);
        Assert.Empty(plan.Tried("heads").Except(["1", "2", "4"]));
    }

    [Theory]
    [InlineData("")]
    [InlineData("  sampler: bayes")]
    public void A_range_without_a_valid_value_is_refused_with_the_cause(string option)
    {
        string hopeless = Heads.Replace("[1, 7]", "[5, 7]") + option;

        var refusal = Assert.Throws<InputException>(() => Plans.Of(hopeless));

        Assert.Contains("sweep.yaml:4: with ILI, layer_size is 16, which", refusal.Message);
    }

    [Fact]
    public void A_draw_that_is_too_large_is_skipped_and_the_others_stay_as_they_were()
    {
        const string Sizes = """
            settings: { dataset: ILI, horizon: 24 }
            search: { samples: 8, random: { layer_size: { log: [16, 4096] } } }
            """;
        var unlimited = Plans.Of(Sizes);
        long median = unlimited.Trials.Select(trial => trial.Cost.Bytes).Order().ElementAt(4);

        var limited = Plans.Of(Sizes, memory: median);

        Assert.Equal(unlimited.Tried("layer_size"), limited.Tried("layer_size"));
        Assert.Equal(3, limited.Points.Count(point => point.SkipReason?.Contains("GB") == true));
    }
}
