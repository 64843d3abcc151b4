using System.Globalization;
using DeepTime.Sweeps.Search;

namespace DeepTime.Benchmarks.Search;

/// <summary>A function to search, whose value is the distance from its known minimum.</summary>
internal sealed record TestFunction(string Name, SearchRange[] Ranges, Func<IReadOnlyList<string>, double> Distance)
{
    // The constants of Hartmann's function, as Dixon and Szegő (1978) give them.
    private static readonly double[] Depths = [1, 1.2, 3, 3.2];
    private static readonly double[][] Steepness =
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ];
    private static readonly double[][] Wells =
    [
        [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
        [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
        [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
        [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
    ];

    public static TestFunction Branin { get; } = new("Branin", [Even("x", -5, 10), Even("y", 0, 15)], BraninAt);

    public static TestFunction Hartmann { get; } =
        new("Hartmann 6", [.. Enumerable.Range(0, 6).Select(axis => Even($"x{axis}", 0, 1))], HartmannAt);

    /// <summary>Like tuning a network: a choice moves the best rate, and the last setting does nothing.</summary>
    public static TestFunction Mixed { get; } =
        new(
            "Mixed",
            [
                new("rate", RangeKind.Log, 1e-5, 0.1),
                Even("layers", 1, 8) with
                {
                    IsWhole = true,
                },
                Even("dropout", 0, 0.5),
                SearchRange.Among("kind", ["a", "b", "c"]),
                Even("idle", 0, 1),
            ],
            MixedAt
        );

    /// <summary>Runs a search in rounds, and gives its samples in their order.</summary>
    public List<Observation> Search(ISampler sampler, int seed, int samples, int round)
    {
        List<Observation> finished = [];
        while (finished.Count < samples)
        {
            var proposed = sampler.Propose(new(Ranges, seed), finished, Math.Min(round, samples - finished.Count));
            finished.AddRange(proposed.Select(values => new Observation(values, Distance(values))));
        }
        return finished;
    }

    private static SearchRange Even(string name, double low, double high) => new(name, RangeKind.Uniform, low, high);

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static double Square(double value) => value * value;

    private static double BraninAt(IReadOnlyList<string> values)
    {
        const double Minimum = 0.397887;
        var (x, y) = (Number(values[0]), Number(values[1]));
        double offValley = y - 5.1 * Square(x / (2 * Math.PI)) + 5 * x / Math.PI - 6;
        return Square(offValley) + 10 * (1 - 1 / (8 * Math.PI)) * Math.Cos(x) + 10 - Minimum;
    }

    private static double HartmannAt(IReadOnlyList<string> values)
    {
        const double Minimum = -3.32237;
        double height = 0;
        foreach (var (depth, steepness, well) in Depths.Zip(Steepness, Wells))
            height -=
                depth
                * Math.Exp(-values.Select((value, axis) => steepness[axis] * Square(Number(value) - well[axis])).Sum());
        return height - Minimum;
    }

    private static double MixedAt(IReadOnlyList<string> values)
    {
        var (price, bestPower) = values[3] switch
        {
            "a" => (0.3, -2),
            "b" => (0, -3),
            _ => (0.1, -3.5),
        };
        double rate = 0.5 * Square(Math.Log10(Number(values[0])) - bestPower);
        return price + rate + 0.03 * Square(Number(values[1]) - 5) + 4 * Square(Number(values[2]) - 0.15);
    }
}
