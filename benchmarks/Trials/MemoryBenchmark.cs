using System.CommandLine;

namespace DeepTime.Benchmarks.Trials;

/// <summary>
/// The peak memory of a whole embedded run of the largest cells, and a silo's memory over many trials.
/// </summary>
internal static class MemoryBenchmark
{
    public static Command Command()
    {
        Command cells = new("cells", "The peak memory of the largest cells. Needs Weather under DEEPTIME_DATA.");
        Command trials = new("trials", "A silo's memory over 500 trials.");
        cells.SetAction((_, _) => CellsAsync());
        trials.SetAction((_, _) => TrialsAsync());
        return new("memory", "Measures memory.") { cells, trials, ModelMemoryBenchmark.Command() };
    }

    public static Command ChildCommand()
    {
        var name = new Argument<string>("data");
        var command = new Command("measure-cell") { name };
        command.Hidden = true;
        command.SetAction((parsed, _) => MeasureCellAsync(parsed.GetValue(name)));
        return command;
    }

    private static async Task MeasureCellAsync(string? data)
    {
        await using var lab = await Lab.StartAsync(slots: 1, () =>
            data == "Weather" ? Subject.Published("Weather") : Subject.LikeTraffic()
        );
        var (planned, record) = (await lab.RunTrialsAsync("horizon: 720, mu: 9, epochs: 1")).Single();
        Child.Print(new Peak(Child.PeakMegabytes, planned.Cost.Bytes / 1e6, record.Attempts[0].Seconds));
    }

    private static async Task CellsAsync()
    {
        Markdown.Header(
            "Horizon 720, μ 9",
            "Peak of the process",
            "plan's estimate for the trial",
            "Set-up, an epoch and the test"
        );
        foreach (string name in (string[])["Weather", "generated, Traffic's shape"])
        {
            var peak = Child.Self<Peak>("measure-cell", name);
            Markdown.Row(name, $"{peak.Megabytes:N0} MB", $"{peak.Estimate:N0} MB", $"{peak.Seconds:F0} s");
        }
    }

    private static async Task TrialsAsync()
    {
        Markdown.Header("Trials run in one silo", "Resident memory");
        const int Trials = 500;
        const int TrialsInSweep = 100;
        await using var lab = await Lab.StartAsync(slots: 2, () => Subject.Generated(rows: 966, channels: 7));
        int done = 0;
        while (done < Trials)
        {
            var sweep = await lab.RunAsync($"horizon: 24, mu: 3, epochs: 2, seed: {Lab.Range(done, TrialsInSweep)}");
            done += sweep.Trials;
            Markdown.Row($"{done}", $"{Environment.WorkingSet / 1e6:N0} MB");
        }
    }

    private sealed record Peak(double Megabytes, double Estimate, double Seconds);
}
