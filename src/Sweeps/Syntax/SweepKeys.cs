using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Search;
using static DeepTime.Engine.Settings.ValueRule;

namespace DeepTime.Sweeps.Syntax;

/// <summary>
/// The one declaration of every key of a sweep file, beside the engine's in <see cref="ModelSet.Settings"/>.
/// </summary>
public static class SweepKeys
{
    public static readonly Setting Dataset = new(
        "dataset",
        Text,
        null,
        "A name from `datasets`, or from `coordinator data list`."
    );
    public static readonly Setting Mu = new(
        "mu",
        Positive(1e6),
        "1",
        "The lookback as a multiple of the horizon. A model may have its own default."
    );
    public static readonly Setting Features = new(
        "features",
        Choice("multivariate", "univariate"),
        "multivariate",
        "All channels, or the target column only."
    );
    public static readonly Setting Device = new(
        "device",
        Choice("auto", "gpu", "cpu"),
        "auto",
        "Where to train. `auto` takes a GPU slot if one is free, else a CPU slot; "
            + "for a model that uses no GPU, the other way round."
    );

    public static readonly Setting Fold = new(
        "fold",
        Whole(1, SweepLimits.Folds),
        null,
        "Which of a dataset's `folds` to run, from the earliest. By default, all."
    );

    /// <summary>Stands for a value that is a map, which has keys of its own.</summary>
    internal static readonly ValueRule Block = Choice("a map");

    /// <summary>Stands for a list of maps, whose keys are settings or groups.</summary>
    internal static readonly ValueRule Blocks = Choice("a list of maps");

    internal static readonly ValueRule Names = Text.List();

    internal static readonly ValueRule Metrics = Choice("mse", "mae", "rmse", "mase", "smape");

    private static readonly ValueRule Objectives = Choice(
        [.. Enum.GetValues<Objective>().Select(objective => Units.Word(objective))]
    );

    public static IReadOnlyList<Setting> Root { get; } =
    [
        new("name", Text, null, "Names the sweep and its results folder. By default, the file's name."),
        new("datasets", Block, null, "Your own files, and folds of any dataset, by name."),
        new("settings", Block, null, "One value each, for every trial."),
        new("grid", Block, null, "Lists of alternatives, and groups. The grid is their product."),
        new("exclude", Blocks, null, "Leaves out each trial that matches all keys of one of these."),
        new("select", Names, null, "Axes that are chosen for each table cell, by the mean objective over the seeds."),
        new("objective", Objectives, "mse", "The validation error that selects, searches and prunes."),
        new("search", Block, null, "Random or Bayesian search, and successive halving."),
        new("table", Block, null, "The shape of the main table."),
        new("tables", Block, null, "Further tables, by name. Each is written as `table_<name>.md` and `.tex`."),
        new("plots", Block, null, "Plots, by name. Each is written as `<name>.svg` and `.png`."),
    ];

    /// <summary>
    /// How a file is read: keys of a <c>datasets</c> entry, and flags of the commands that take a data file.
    /// </summary>
    public static IReadOnlyList<Setting> Reading { get; } =
    [
        new("time", Text, null, "The time column. `none` takes the rows as evenly spaced."),
        new("columns", Names, null, "The channels to use. By default, every column of numbers."),
        new("id", Names, null, "The column that names each row's series, or several that do so together."),
        new(
            "layout",
            Choice("wide", "long", "across"),
            null,
            "`across` has time across the columns. By default it is inferred."
        ),
        new(
            "every",
            Text,
            null,
            "Gathers the rows into steps: `hour`, `day`, `week`, `month`, `quarter`, `year`, or one such as `15min`."
        ),
        new(
            "aggregate",
            Choice("sum", "mean", "last", "count"),
            null,
            "How `every` makes one value of a step's rows. By default, their sum."
        ),
        new(
            "absent",
            Choice("zero", "gap"),
            null,
            "What a step without a row means. By default a gap, except that a sum or a count of no rows is 0."
        ),
        new(
            "covariates",
            Names,
            null,
            "Columns that are known ahead. They help to forecast the others, and are not forecast."
        ),
        new("holidays", Text, null, "A country's code, such as `US`, or a file of dates with optional names."),
        new(
            "glitches",
            Choice("keep", "replace"),
            null,
            "What to do with a value that gets a warning. By default `forecast` replaces it, and all else keeps it."
        ),
        new("missing", Names, null, "Numbers or words that stand for a missing value."),
        new(
            "dates",
            Choice("day_first", "month_first", "year_first"),
            null,
            "The order within dates such as 01/02/03."
        ),
        new("decimal", Choice("point", "comma"), null, "The decimal mark."),
        new("separator", Text, null, "One character, or `tab` or `space`."),
        new("encoding", Text, null, "A code page such as `windows-1251`, for text that is not Unicode."),
        new("sheet", Text, null, "The sheet of a workbook."),
    ];

    public static IReadOnlyList<Setting> OwnData { get; } =
    [
        new("path", Text, null, "The file, relative to the sweep file. A built-in dataset needs none."),
        new("target", Text, null, "The column for `features: univariate`. By default, the last."),
        new("split", Positive(1).List(), "[0.7, 0.1, 0.2]", "Shares of the rows for training, validation and test."),
        new(
            "folds",
            Whole(1, SweepLimits.Folds),
            "1",
            "Cuts the test part into this many, each with a model that is trained and chosen on the rows before it."
        ),
        new(
            "panel",
            Flag,
            "false",
            "Takes each series by itself, from its own start to its own end. Its last horizon is the test."
        ),
        new(
            "yearly_peaks",
            Flag,
            "false",
            "For daily data: takes the days that stand out in every training year as events, as `forecast` does."
        ),
        .. Reading,
    ];

    public static IReadOnlyList<Setting> Table { get; } =
    [
        new(
            "rows",
            Names,
            null,
            "The axes of the rows. By default, every axis that is not selected, the seed or a column."
        ),
        new("columns", Names, null, "The axes of the columns."),
        new("only", Block, null, "Keeps only these values of these axes."),
        new("metrics", Metrics.List(), "[mse, mae]", "The errors to show."),
        new("sd", Flag, "true", "Shows the standard deviation over the seeds."),
        new(
            "mark",
            Choice("best", "second", "worst", "none").List(),
            "[best, second]",
            "What to mark among the methods of a dataset and horizon: bold, underlined, and red or italic."
        ),
        new(
            "published",
            Choice("multivariate", "univariate", "backbones", "variants", "scales", "lookback"),
            null,
            "Adds the columns of this table of the paper, marked as quoted."
        ),
        new(
            "beside",
            Flag,
            "false",
            "Puts each `published` column after the measured one of its name, and ranks only the measured ones."
        ),
        new("choice", Flag, "false", "Adds a column with whichever column has the lowest objective."),
        new("ensemble", Flag, "false", "Adds, for each column with several seeds, the errors of their mean forecast."),
        new(
            "combine",
            Flag.Or(Names),
            "false",
            "Adds a column with the errors of the mean of the columns' selected forecasts. "
                + "A list names the columns to combine."
        ),
        new(
            "combine_within",
            Number(1, 1000),
            null,
            "Leaves a column out of a row's combination if its validation RMSE is more than this "
                + "many times the best one's."
        ),
        new(
            "against",
            Text,
            null,
            "Shows this column beside the best and the worst of the others, with its change in percent."
        ),
        new("wins", Flag, "false", "Counts where each method is best."),
        new("ranks", Flag, "false", "Adds each method's mean rank, and Friedman's test."),
        new("significance", Flag, "false", "Marks each figure that is not significantly worse than the best."),
        new("note", Text, null, "Text to put under the table."),
        new("caption", Text, null, "For LaTeX: the caption, as text. The table then makes its own float."),
        new("label", Text, null, "For LaTeX: the key by which the text refers to the table."),
        new("tex", Block, null, "For LaTeX: the markup to write in place of each of these labels."),
    ];

    public static IReadOnlyList<Setting> Plot { get; } =
    [
        new(
            "kind",
            Choice("errors", "forecasts", "ranks"),
            "errors",
            "An error against an axis, each selected model's forecasts against the truth, "
                + "or a critical-difference diagram of the main table."
        ),
        new("x", Text, null, "For `errors`: a numeric axis, or `train_windows`."),
        new(
            "y",
            Metrics.Or(Choice("val_mse")),
            "mse",
            "For `errors` and `ranks`: the error. Each line of `errors` is one combination of the table's other axes."
        ),
        new("log_x", Flag, "false", "For `errors`: spaces the x axis by logarithm."),
        new("windows", Whole(1, 12), "3", "For `forecasts`: test windows to draw for each cell."),
    ];

    public static IReadOnlyList<Setting> Search { get; } =
    [
        new(
            "random",
            Block,
            null,
            "The settings to search, each as `{uniform: [a, b]}`, `{log: [a, b]}`, `{integer: [a, b]}` or "
                + "`{choice: [a, b, c]}`. `uniform` and `integer` take a `step`. They are selected."
        ),
        new("space", Block, null, "Another name for `random`."),
        new("sampler", Choice([.. Samplers.All.Keys]), "random", "`bayes` learns from each round's validation errors."),
        new("revision", Whole(1, 1000), null, "The sampler's revision. By default, the latest."),
        new("samples", Whole(1, SweepLimits.Trials), "20", "Combinations of those settings to try in each cell."),
        new("start", Blocks, null, "Samples to try first. What one leaves out is as it would be without the search."),
        new("reuse", Flag, "false", "Counts the store's finished trials that lie within the ranges as samples."),
        new("plateau", Whole(1, SweepLimits.Trials), null, "Ends a search after this many samples without a new best."),
        new("round", Whole(1, 256), "4", "For `bayes` and `plateau`: the samples that are proposed together."),
        new("seed", Whole(0, int.MaxValue), "0", "Seeds the draws."),
        new(
            "rungs",
            Whole(1, 1_000_000).List(),
            null,
            "Epochs after which successive halving prunes each cell's candidates."
        ),
        new("keep", Positive(1), "0.5", "The share of the candidates that goes on at each rung, rounded up."),
    ];

    /// <summary>
    /// What <c>settings</c>, <c>grid</c> and <c>--set</c> take: the sweep's own settings among the models', which start
    /// with the horizon and the lookback.
    /// </summary>
    public static IReadOnlyList<Setting> SettingsOf(ModelSet models)
    {
        // A plug-in may have had a setting of this name before sweeps did.
        Setting[] fold = models.Settings.Any(setting => setting.Name == Fold.Name) ? [] : [Fold];
        var (horizon, lookback) = (models.Settings[0], models.Settings[1]);
        return [Dataset, horizon, Mu, lookback, Features, .. fold, Device, .. models.Settings.Skip(2)];
    }

    /// <summary>One of those; null if there is none of that name.</summary>
    public static Setting? Setting(string name, ModelSet models) =>
        SettingsOf(models).FirstOrDefault(setting => setting.Name == name);

    /// <summary>The canonical value of a declared key, or its default.</summary>
    internal static string? Value(this Mapping map, IReadOnlyList<Setting> keys, string name) =>
        map.Value(keys.Single(key => key.Name == name));
}
