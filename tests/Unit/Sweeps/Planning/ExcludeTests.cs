using DeepTime.Engine;

namespace DeepTime.Tests.Sweeps.Planning;

public class ExcludeTests
{
    private const string Grid = """
        settings: { dataset: ILI, mu: 2, dropout: 0.2 }
        grid:
          horizon: [24, 36]
          method: { Net: {}, Line: { model: linear } }

        """;

    [Theory]
    [InlineData("[{ model: linear, horizon: 36 }]", "24 Net, 36 Net, 24 Line")]
    [InlineData("{ method: net }", "24 Line, 36 Line")]
    [InlineData("[{ model: deeptime, horizon: 24 }, { Horizon: 36.0, method: Line }]", "36 Net, 24 Line")]
    [InlineData("[{ horizon: [24, 48], dataset: ili }]", "36 Net, 36 Line")]
    [InlineData("[{ lookback: 72 }]", "24 Net, 24 Line")]
    [InlineData("[{ dropout: 0.2 }]", "24 Line, 36 Line")]
    [InlineData("[]", "24 Net, 36 Net, 24 Line, 36 Line")]
    public void A_trial_that_matches_all_keys_of_an_entry_is_left_out(string exclude, string left)
    {
        var plan = Plans.Of(Grid + $"exclude: {exclude}");

        var points = plan.Points.Select(point => $"{point["horizon"]} {point["method"]}");

        Assert.Equal(left, string.Join(", ", points));
        Assert.Equal(plan.Points.Count, plan.Trials.Count);
    }

    [Theory]
    [InlineData("random")]
    [InlineData("bayes")]
    public void A_search_spends_its_whole_budget_outside_what_is_excluded(string sampler)
    {
        var planned = Plans.Of($$"""
            settings: { dataset: ILI, horizon: 24 }
            search:
              sampler: {{sampler}}
              samples: 10
              random: { layers: { integer: [1, 3] }, dropout: { uniform: [0, 0.5] } }
            exclude: [{ layers: [1, 2] }]
            """);

        var plan = GeneratedSearch.Run(planned, settings => settings.Dropout).Plan;

        Assert.Equal(10, plan.Trials.Count);
        Assert.Equal(["3"], plan.Tried("layers"));
    }

    [Theory]
    [InlineData("[{ pred_len: 24 }]", "sweep.yaml:5: there is no setting or group 'pred_len'. Did you mean 'horizon'?")]
    [InlineData("[{ model: lineer }]", "sweep.yaml:5: model is 'lineer'")]
    [InlineData("[{}]", "sweep.yaml:5: this entry of exclude is empty")]
    [InlineData("[linear]", "sweep.yaml:5: each entry of exclude must be a map")]
    [InlineData("[{ dataset: ILI }]", "exclude leaves no trial")]
    public void A_mistake_is_named(string exclude, string message)
    {
        var refusal = Assert.Throws<InputException>(() => Plans.Of(Grid + $"exclude: {exclude}"));

        Assert.Contains(message, refusal.Message);
    }
}
