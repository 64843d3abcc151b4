using DeepTime.Engine.Data;
using DeepTime.Sweeps.Planning;
using static DeepTime.Sweeps.Planning.SettingValue;

namespace DeepTime.Forecasting.Recipes;

/// <summary>
/// The models that a forecast combines, and the backtests that judge them. They follow from the panel's shape and
/// the horizon alone. docs/method.md gives the reasons.
/// </summary>
internal sealed class Recipe(PanelProfile panel, int horizon, Effort effort)
{
    /// <summary>The backtests take at most this share of a usual series' rows, unless two parts need more.</summary>
    private const double HeldOutShare = 0.4;

    /// <summary>Over all series, this many backtests are enough to judge by.</summary>
    private const int EnoughBacktests = 200;

    private const int FewestOrigins = 3;
    private const int MostOrigins = 24;

    /// <summary>
    /// A pooled model learns from each series' last five horizons, or more until there are this many windows.
    /// </summary>
    private const int EnoughWindows = 30_000;

    private const int RecentHorizons = 5;

    /// <summary>A network needs this many values to learn more than a local model does.</summary>
    private const int ValuesForNetworks = 2000;

    /// <summary>The linear map needs this many windows for each step that it looks back.</summary>
    private const int WindowsPerWeight = 8;

    /// <summary>
    /// Beside networks, the linear map adds something only if a usual series has this many long lookbacks.
    /// </summary>
    private const int LookbacksForLinear = 4;

    /// <summary>
    /// Each of a network's ten epochs has a step for this many windows, so that it sees a window about six times. With
    /// more it learns a small panel by heart, and with fewer it is not done with a large one.
    /// </summary>
    private const int WindowsPerStep = 400;

    /// <summary>The search of <c>arima</c> takes too long with a longer season.</summary>
    private const int LongestArimaSeason = 12;

    private const int SeasonsForTests = 4;

    private const int LongestLookback = 2000;

    public int Horizon => horizon;

    /// <summary>The rows of each held-out part: a horizon, or a third of a usual series if that is less.</summary>
    public int Holdout { get; } = Math.Clamp(panel.MedianRows / 3, 1, horizon);

    /// <summary>The test's origin and the validation's together.</summary>
    public int Origins
    {
        get
        {
            int wanted = Math.Clamp(EnoughBacktests / panel.Series, FewestOrigins, MostOrigins);
            return Math.Clamp((int)(HeldOutShare * panel.MedianRows / Holdout), 2, wanted);
        }
    }

    /// <summary>
    /// A member is left out if its validation error is more than this many times the best one's. Few backtests tell
    /// models apart badly, so they must show a larger difference.
    /// </summary>
    public double Tolerance => Math.Round(1.4 + 1 / Math.Sqrt(panel.Series * (Origins - 1.0)), 2);

    /// <summary>The season, unless no series holds it even once.</summary>
    public int Season => panel.Season <= panel.LongestRows ? panel.Season : 1;

    private int Cycle => Math.Max(Season, panel.Week);

    private int ShortLookback => Within(Math.Max(2L * horizon, panel.Week > 0 ? Cycle + Season : 2L * Season));

    private int LongLookback => Within(Math.Max(3L * horizon, panel.Week > 0 ? 2L * Cycle + Season : 3L * Season));

    /// <summary>
    /// What every pooled model has. Without a season, the last value says more of the future than the mean.
    /// </summary>
    private Assignment[] Pooling =>
        [new("center", Season > 1 || panel.IsIntermittent ? "mean" : "last"), new("recent", Recent)];

    /// <summary>The last rows of each series that pooled models learn from.</summary>
    private long Recent =>
        Math.Min(
            Math.Max((long)RecentHorizons * horizon, EnoughWindows / panel.Series),
            Math.Min(panel.LongestRows, 1_000_000)
        );

    private bool HasNetworks =>
        effort != Effort.Quick
        && panel.Values >= (effort == Effort.Thorough ? ValuesForNetworks / 10 : ValuesForNetworks)
        && panel.MedianRows >= Origins * Holdout + 2;

    public bool IsAllLocal => !HasNetworks && !LinearMembers().Any();

    public bool IsIntermittent => panel.IsIntermittent;

    /// <summary>
    /// Whether a series has a row before all of its held-out parts, and a value in those for validation.
    /// </summary>
    public bool CanValidate(PanelSeries series) =>
        series.Values.Length > Origins * Holdout
        && series.Values.AsSpan(^(Origins * Holdout)..^Holdout).ContainsAnyExcept(double.NaN);

    public List<Method> Members() => [.. LocalMembers(), .. LinearMembers(), .. NetworkMembers()];

    private IEnumerable<Method> LocalMembers()
    {
        // A local model sees all of a usual series, and the latest part of a very long one.
        var lookback = new Assignment("lookback", Within(Math.Max(400, 10L * Math.Max(horizon, Season))));
        var season = new Assignment("season", Season);
        if (panel.IsIntermittent)
            yield return new("Croston", [new("model", "croston"), lookback]);
        else
            yield return new("Theta", [new("model", "theta"), season, lookback]);

        // Without a season, how much of the trend goes on is all that there is to get right.
        if (Season == 1 && !panel.IsIntermittent)
            yield return new("Dynamic Theta", [new("model", "dynamic_theta"), lookback]);

        // The others need several seasons before each backtest to find one.
        if (Season > 1 && !panel.IsIntermittent && panel.MedianRows < SeasonsForTests * Season)
            yield return new("Seasonal mean", [new("model", "seasonal_mean"), season, lookback]);

        // These two know one season only, and are slow with a long one.
        if (panel.Week > 0 && effort != Effort.Thorough && LinearMembers().Any())
            yield break;
        yield return new("ETS", [new("model", "ets"), season, lookback]);
        if (
            effort != Effort.Quick
            && !panel.IsIntermittent
            && (Season <= LongestArimaSeason || effort == Effort.Thorough)
        )
            yield return new("ARIMA", [new("model", "arima"), season, lookback]);
    }

    private IEnumerable<Method> LinearMembers()
    {
        if (HasNetworks && panel.Week == 0 && panel.MedianRows < LookbacksForLinear * LongLookback)
            yield break;

        // It learns only from windows whose whole horizon is among the training rows.
        long windows = panel.Values - (long)panel.Series * (Origins * Holdout + horizon);
        int[] lookbacks =
        [
            .. new[] { ShortLookback, LongLookback }.Distinct().Where(rows => windows >= (long)WindowsPerWeight * rows),
        ];
        if (lookbacks.Length == 0)
            yield break;
        var lookback = new Assignment("lookback", List([.. lookbacks]));
        var penalty = new Assignment("ridge_alpha", List(0.01, 1));
        yield return new("Linear", [new("model", "linear"), lookback, penalty, .. Pooling]);
    }

    private IEnumerable<Method> NetworkMembers()
    {
        if (!HasNetworks)
            yield break;
        yield return new("DeepTime", TimeIndexModel());
        yield return new("Short MLP", Mlp(ShortLookback));
        if (LongLookback > ShortLookback)
            yield return new("Long MLP", Mlp(LongLookback));
    }

    private Assignment[] TimeIndexModel() =>
        [
            new("lookback", panel.Week > 0 ? ShortLookback : Within(2L * ShortLookback)),
            new("fourier_features", 256),
            new("layers", 2),
            new("layer_size", 32),
            new("learning_rate", 0.003),
            new("dropout", 0),
            new("steps_per_epoch", Math.Clamp(panel.Values / 100, 20, 100)),
            .. Training(),
        ];

    /// <summary>N-HiTS without pooling or downsampling is a plain residual MLP.</summary>
    private Assignment[] Mlp(int lookback)
    {
        long windows = Math.Min(panel.Values, panel.Series * Recent);

        // These settings take a list, so theirs is the one alternative in another.
        var everyRow = List([List(1, 1, 1)]);
        return
        [
            new("lookback", lookback),
            new("model", "nhits"),
            new("pooling", everyRow),
            new("downsampling", everyRow),
            new("layer_size", 256),
            new("dropout", 0.15),
            new("learning_rate", 0.002),
            new("steps_per_epoch", Math.Clamp(windows / WindowsPerStep, 20, 200)),
            .. Training(),
        ];
    }

    /// <summary>
    /// What every network has. The absolute error would teach one to forecast 0 for demand that is 0 more often than
    /// not.
    /// </summary>
    private Assignment[] Training() =>
        [
            .. Pooling,
            new("loss", panel.IsIntermittent ? "mse" : "mase"),
            new("seed", effort == Effort.Thorough ? List(0, 1, 2) : 0),
            new("epochs", 10),
            new("patience", 10),
            new("warmup_epochs", 0),
            new("schedule", "cosine"),
            new("max_gradient_norm", 1),
        ];

    private int Within(long rows) => (int)Math.Min(rows, Math.Min(LongestLookback, panel.LongestRows));
}
