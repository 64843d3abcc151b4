using System.Globalization;
using DeepTime.Sweeps.Search;

namespace DeepTime.Benchmarks.Search;

/// <summary>
/// One setting of a table: the range that is searched, and the values at which the errors were measured.
/// </summary>
internal sealed record TableAxis(SearchRange Range, string[] Nodes)
{
    public static TableAxis Among(string name, params string[] choices) =>
        new(SearchRange.Among(name, choices), choices);

    public static TableAxis Lattice(string name, int step, int count) =>
        new(
            new(name, RangeKind.Uniform, step, step * count) { IsWhole = true, Step = step },
            [.. Enumerable.Range(1, count).Select(index => $"{step * index}")]
        );

    public static TableAxis Log(string name, double low, double high, int count)
    {
        var range = new SearchRange(name, RangeKind.Log, low, high);
        return new(range, [.. Enumerable.Range(0, count).Select(index => range.ValueAt(index / (count - 1.0)))]);
    }
}

/// <summary>
/// A real problem to search: a model's validation MSE on a benchmark, measured once at every node of a grid. The first
/// axis is continuous, and between two of its nodes the error is interpolated in the logarithm.
/// </summary>
/// <param name="Settings">Those that are not searched, in canonical text.</param>
internal sealed record ErrorTable(string Dataset, string Model, string Settings, TableAxis[] Axes)
{
    private const string Network =
        "batch_size=all;steps_per_epoch=5;epochs=12;warmup_epochs=1;patience=3;fourier_features=128";

    /// <summary>The sampler was developed on these alone.</summary>
    public static ErrorTable[] ForDevelopment { get; } = [.. Of("ILI", 24, stride: 1), .. Of("ETTm2", 96, stride: 16)];

    /// <summary>These are reported.</summary>
    public static ErrorTable[] HeldOut { get; } = [.. Of("Exchange", 96, stride: 1), .. Of("Weather", 96, stride: 16)];

    public string Name => $"{Dataset}, {Model}";

    /// <summary>
    /// It has a line for each node, with the last axis varying fastest. A trial that diverged has NaN.
    /// </summary>
    public string FileName => $"{Dataset}-{Model}.txt";

    public SearchRange[] Ranges => Array.ConvertAll(Axes, axis => axis.Range);

    public double Least => Errors.Where(double.IsFinite).Min();

    private double[] Errors =>
        field ??=
        [
            .. File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Search", "errors", FileName))
                .Select(line => double.Parse(line, CultureInfo.InvariantCulture)),
        ];

    /// <summary>The settings of every node, in the file's order.</summary>
    public IEnumerable<string> Nodes() =>
        Axes.Aggregate<TableAxis, IEnumerable<string>>(
            [Settings],
            (texts, axis) => texts.SelectMany(text => axis.Nodes.Select(value => $"{text};{axis.Range.Name}={value}"))
        );

    /// <summary>Null next to a node that diverged.</summary>
    public double? ErrorAt(IReadOnlyList<string> values)
    {
        int offset = 0;
        foreach (var (axis, value) in Axes.Zip(values).Skip(1))
            offset = offset * axis.Nodes.Length + Array.IndexOf(axis.Nodes, value);
        int nodes = Axes[0].Nodes.Length;
        int stride = Errors.Length / nodes;

        double place = Axes[0].Range.NearestPosition(values[0])!.Value * (nodes - 1);
        int below = Math.Min((int)place, nodes - 2);
        var (low, high) = (Errors[below * stride + offset], Errors[(below + 1) * stride + offset]);
        double error = low * Math.Pow(high / low, place - below);
        return double.IsFinite(error) ? error : null;
    }

    /// <param name="stride">Long datasets are scored on one window in so many.</param>
    private static ErrorTable[] Of(string dataset, int horizon, int stride)
    {
        string common = $"horizon={horizon};eval_stride={stride}";
        var center = TableAxis.Among("center", "none", "mean", "last");
        TableAxis[] linear =
        [
            TableAxis.Log("ridge_alpha", 1e-5, 1e3, count: 17),
            TableAxis.Lattice("lookback", horizon / 4, count: 28),
            center,
        ];
        TableAxis[] network =
        [
            TableAxis.Log("learning_rate", 1e-4, 0.3, count: 8),
            TableAxis.Lattice("lookback", horizon, count: 6),
            center,
            TableAxis.Lattice("layers", 1, count: 3),
            TableAxis.Lattice("layer_size", 16, count: 3),
        ];
        return
        [
            new(dataset, "linear", $"{common};model=linear", linear),
            new(dataset, "deeptime", $"{common};{Network}", network),
        ];
    }
}
