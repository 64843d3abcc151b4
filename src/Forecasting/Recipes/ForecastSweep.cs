using DeepTime.Engine.Data;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Forecasting.Recipes;

/// <summary>The sweep that a forecast runs: a recipe's members and their combination, beside the naive ones.</summary>
/// <param name="IsAllLocal">Whether each of its models is fitted to one series, so that none needs libtorch.</param>
internal sealed record ForecastSweep(SweepFile File, LoadedData Data, bool IsAllLocal)
{
    private const string Dataset = "data";
    private const int LongestName = 60;

    /// <param name="source">What the panel is called, such as its file's name. The sweep is named after it.</param>
    public static ForecastSweep Of(Recipe recipe, Panel panel, string source)
    {
        var dataset = panel.ToDataset(recipe.Season).ForBacktests(recipe.Origins, recipe.Holdout);
        var data = LoadedData.OfPanel(new(Dataset, Univariate: false), panel, dataset);
        return new(Define(recipe, source).Expand(), data, recipe.IsAllLocal);
    }

    private static PanelSweep Define(Recipe recipe, string source)
    {
        var letters = source.Take(LongestName).Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '_');
        var members = recipe.Members();
        return new("forecast.yaml", $"forecast_{string.Concat(letters)}", Dataset)
        {
            Settings =
            [
                new("horizon", recipe.Horizon),
                new("holdout", recipe.Holdout),
                new("origins", recipe.Origins - 1),
                new("refit", true),
            ],
            Methods =
            [
                .. members,
                new(BacktestReport.ReferenceLabel, [new("model", "seasonal_naive"), new("season", recipe.Season)]),
                new("Naive", [new("model", "repeat")]),
            ],
            Select = ["lookback", "ridge_alpha"],
            Metrics = ["mase", "smape"],
            Combine = [.. members.Select(member => member.Label)],
            CombineWithin = recipe.Tolerance,
        };
    }
}
