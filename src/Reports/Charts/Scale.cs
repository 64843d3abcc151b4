using System.Globalization;
using DeepTime.Sweeps.Search;

namespace DeepTime.Reports.Charts;

/// <summary>A labelled place on an axis.</summary>
/// <param name="Share">From 0 at the axis' start to 1 at its end.</param>
internal sealed record Tick(double Share, string Label);

/// <summary>
/// Places numbers on an axis, evenly or by their logarithm. What lies beyond an end is put at that end.
/// </summary>
internal sealed record Scale(double Low, double High, bool IsLog = false)
{
    private const int WantedTicks = 6;
    private const int MostNamedTicks = 8;

    /// <summary>
    /// An axis of errors ends at this many times the least, or at the median, so that the good ones stay apart.
    /// </summary>
    private const double WorstShown = 3;

    /// <summary>The share of an axis of errors that is left free at each end.</summary>
    private const double Room = 0.04;

    private const double SmallestSpan = 1e-12;

    private static readonly double[] RoundSteps = [1, 2, 5, 10];

    public static Scale OfErrors(IEnumerable<double> errors)
    {
        double[] sorted = [.. errors.Where(double.IsFinite).Order().DefaultIfEmpty(1)];
        double least = sorted[0];
        double most = Math.Min(sorted[^1], Math.Max(WorstShown * least, sorted[sorted.Length / 2]));
        double room = Room * (most > least ? most - least : Math.Max(least, SmallestSpan));
        return new(least - room, most + room);
    }

    /// <summary>At the positions that the range gives its values.</summary>
    public static IEnumerable<Tick> TicksOf(SearchRange range)
    {
        var values =
            range.Kind == RangeKind.Choice
                ? Subsample.Of(range.Choices, MostNamedTicks)
                : new Scale(range.Low, range.High, range.Kind == RangeKind.Log)
                    .RoundValues(range.IsWhole)
                    .Select(Format);
        return values
            .Where(value => range.PositionOf(value) is not null)
            .Select(value => new Tick(range.PositionOf(value)!.Value, value));
    }

    public double ShareOf(double value)
    {
        double share = IsLog ? Math.Log(value / Low) / Math.Log(High / Low) : (value - Low) / (High - Low);
        return double.IsNaN(share) ? 1 : Math.Clamp(share, 0, 1);
    }

    public IEnumerable<Tick> Ticks(bool areWhole = false) =>
        RoundValues(areWhole).Select(value => new Tick(ShareOf(value), Format(value)));

    private static string Format(double value) =>
        Engine.Settings.ValueRule.Format(
            double.Parse(value.ToString("G8", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
        );

    private List<double> RoundValues(bool areWhole)
    {
        if (IsLog && High / Low >= 10)
        {
            double[] steps = High / Low > 50 ? [1] : [1, 3];
            int first = (int)Math.Floor(Math.Log10(Low));
            var powers = Enumerable.Range(first, (int)Math.Ceiling(Math.Log10(High)) - first + 1);
            var round = powers.SelectMany(power => steps.Select(step => step * Math.Pow(10, power)));
            return Subsample.Of([.. round.Where(value => value >= Low && value <= High)], MostNamedTicks);
        }

        double rough = Math.Max((High - Low) / (WantedTicks + 1), areWhole ? 1 : 0);
        if (!(rough > 0))
            return [Low];
        double unit = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        double stride = unit * RoundSteps.FirstOrDefault(step => step * unit >= rough, RoundSteps[^1]);
        var multiples = Enumerable
            .Range(0, WantedTicks + 2)
            .Select(index => (Math.Ceiling(Low / stride) + index) * stride);
        return [.. multiples.Where(value => value <= High + stride * 1e-9)];
    }
}
