using DeepTime.Engine.Data;

namespace DeepTime.Coordinator.Forecasting;

/// <summary>How many models <c>forecast</c> tries.</summary>
internal enum Effort
{
    Quick,
    Normal,
    Thorough,
}

/// <summary>One model of the combination.</summary>
/// <param name="Settings">As a sweep file's group has them.</param>
internal sealed record Member(string Label, string Settings);

/// <summary>
/// The models that <c>forecast</c> combines, and the backtests that judge them. They follow from the panel's shape and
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
    private string Pooling => $"center: {(Season > 1 || panel.IsIntermittent ? "mean" : "last")}, recent: {Recent}";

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

    public List<Member> Members() => [.. LocalMembers(), .. LinearMembers(), .. NetworkMembers()];

    private IEnumerable<Member> LocalMembers()
    {
        // A local model sees all of a usual series, and the latest part of a very long one.
        string lookback = $"lookback: {Within(Math.Max(400, 10L * Math.Max(horizon, Season)))}";
        if (panel.IsIntermittent)
            yield return new("Croston", $"model: croston, {lookback}");
        else
            yield return new("Theta", $"model: theta, season: {Season}, {lookback}");

        // Without a season, how much of the trend goes on is all that there is to get right.
        if (Season == 1 && !panel.IsIntermittent)
            yield return new("Dynamic Theta", $"model: dynamic_theta, {lookback}");

        // The others need several seasons before each backtest to find one.
        if (Season > 1 && !panel.IsIntermittent && panel.MedianRows < SeasonsForTests * Season)
            yield return new("Seasonal mean", $"model: seasonal_mean, season: {Season}, {lookback}");

        // These two know one season only, and are slow with a long one.
        if (panel.Week > 0 && effort != Effort.Thorough && LinearMembers().Any())
            yield break;
        yield return new("ETS", $"model: ets, season: {Season}, {lookback}");
        if (
            effort != Effort.Quick
            && !panel.IsIntermittent
            && (Season <= LongestArimaSeason || effort == Effort.Thorough)
        )
            yield return new("ARIMA", $"model: arima, season: {Season}, {lookback}");
    }

    private IEnumerable<Member> LinearMembers()
    {
        if (HasNetworks && panel.Week == 0 && panel.MedianRows < LookbacksForLinear * LongLookback)
            yield break;

        // It learns only from windows whose whole horizon is among the training rows.
        long windows = panel.Values - (long)panel.Series * (Origins * Holdout + horizon);
        int[] lookbacks =
        [
            .. new[] { ShortLookback, LongLookback }.Distinct().Where(rows => windows >= (long)WindowsPerWeight * rows),
        ];
        if (lookbacks.Length > 0)
            yield return new(
                "Linear",
                $"model: linear, lookback: [{string.Join(", ", lookbacks)}], ridge_alpha: [0.01, 1], {Pooling}"
            );
    }

    private IEnumerable<Member> NetworkMembers()
    {
        if (!HasNetworks)
            yield break;

        // The absolute error would teach a network to forecast 0 for demand that is 0 more often than not.
        string loss = panel.IsIntermittent ? "mse" : "mase";
        string seeds = effort == Effort.Thorough ? "[0, 1, 2]" : "0";
        string training =
            $"{Pooling}, loss: {loss}, seed: {seeds}, epochs: 10, patience: 10, warmup_epochs: 0, schedule: cosine, "
            + "max_gradient_norm: 1";
        long windows = Math.Min(panel.Values, panel.Series * Recent);
        string mlp =
            "model: nhits, pooling: [[1, 1, 1]], downsampling: [[1, 1, 1]], layer_size: 256, dropout: 0.15, "
            + $"learning_rate: 0.002, steps_per_epoch: {Math.Clamp(windows / WindowsPerStep, 20, 200)}, {training}";

        int timeIndexLookback = panel.Week > 0 ? ShortLookback : Within(2L * ShortLookback);
        yield return new(
            "DeepTime",
            $"lookback: {timeIndexLookback}, fourier_features: 256, layers: 2, layer_size: 32, learning_rate: 0.003, "
                + $"dropout: 0, steps_per_epoch: {Math.Clamp(panel.Values / 100, 20, 100)}, {training}"
        );
        yield return new("Short MLP", $"lookback: {ShortLookback}, {mlp}");
        if (LongLookback > ShortLookback)
            yield return new("Long MLP", $"lookback: {LongLookback}, {mlp}");
    }

    private int Within(long rows) => (int)Math.Min(rows, Math.Min(LongestLookback, panel.LongestRows));
}
