using System.CommandLine;
using DeepTime.Engine.Files;
using DeepTime.Reports.Plots;

namespace DeepTime.Benchmarks.Steps;

/// <summary>
/// The paper's efficiency figure: a step at batch 32 on ETTm2's shape, as the lookback or the horizon grows and the
/// other stays at 48. Every model takes all channels of its windows.
/// </summary>
internal static class EfficiencyFigure
{
    private const int FixedLength = 48;
    private const int Channels = 7;
    private const int Rows = 57_600;
    private const int Batch = 32;

    private static readonly int[] Lengths = [48, 96, 168, 336, 720, 1440, 2880, 5760];

    /// <summary>With the sizes of the paper's appendix.</summary>
    private static readonly (string Name, string Settings)[] Models =
    [
        ("DeepTime", "model=deeptime"),
        ("N-HiTS", "model=nhits;pooling=[2, 2, 2]"),
        ("N-BEATS", "model=nbeats;blocks=3;layers=3"),
        ("ETSformer", "model=etsformer"),
        ("Autoformer", "model=autoformer;decoder_layers=2"),
        ("Informer", "model=informer;decoder_layers=2"),
        ("NS Transformer", "model=nonstationary;decoder_layers=2"),
    ];

    public static Command Command()
    {
        var folder = new Option<string>("--out")
        {
            DefaultValueFactory = _ => "results/efficiency",
            Description = "Where to write efficiency.svg and .png.",
        };
        var longest = new Option<double>("--longest")
        {
            DefaultValueFactory = _ => 3,
            Description = "A model's line ends with its first step of more than this many seconds.",
        };
        var command = new Command(
            "efficiency",
            "Draws the time and memory of one step against the lookback and the horizon."
        )
        {
            folder,
            longest,
        };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(folder), parsed.GetValue(longest)));
        return command;
    }

    private static void Run(string folder, double longestSeconds)
    {
        Markdown.Header(["Model", "Growing", .. Lengths.Select(length => $"{length:N0}")]);
        List<Panel> panels = [];
        foreach (var (growing, fixedOne) in new[] { ("lookback", "horizon"), ("horizon", "lookback") })
        {
            List<(string Name, List<StepMeasurement> Steps)> lines = [];
            foreach (var (name, settings) in Models)
            {
                var steps = Measure(
                    $"{settings};batch_size={Batch};{fixedOne}={FixedLength};{growing}=",
                    longestSeconds
                );
                Markdown.Row([
                    name,
                    growing,
                    .. Lengths.Select((_, index) => index < steps.Count ? Describe(steps[index]) : ""),
                ]);
                lines.Add((name, steps));
            }
            panels.Add(Draw("Time", "ms a step", step => step.MedianMs));
            panels.Add(Draw("Memory", "peak MB", step => step.PeakRssMb));

            Panel Draw(string title, string unit, Func<StepMeasurement, double> value) =>
                new(
                    $"{title} by {growing}",
                    $"{growing} in steps",
                    $"{unit}, as a power of 10",
                    [.. lines.Select(line => Line(line.Name, line.Steps.Select(value)))]
                )
                {
                    LogX = true,
                };
        }

        var figure = new Figure([.. panels], Columns: 2, PanelWidth: 920, PanelHeight: 480);
        AtomicFile.Write(Path.Combine(folder, "efficiency.svg"), figure.Svg());
        AtomicFile.Write(Path.Combine(folder, "efficiency.png"), figure.Png());
    }

    /// <param name="settings">They end in the name of the one that grows.</param>
    private static List<StepMeasurement> Measure(string settings, double longestSeconds)
    {
        List<StepMeasurement> steps = [];
        foreach (int length in Lengths)
        {
            steps.Add(StepMeasurement.InChild($"{settings}{length}", Channels, Rows));
            if (steps[^1].MedianMs > 1000 * longestSeconds)
                break;
        }
        return steps;
    }

    private static string Describe(StepMeasurement step) => $"{step.MedianMs:N1} ms, {step.PeakRssMb:N0} MB";

    private static Curve Line(string label, IEnumerable<double> values) =>
        new(label, [.. Lengths.Take(values.Count()).Select(length => (double)length)], [.. values.Select(Math.Log10)])
        {
            Markers = true,
        };
}
