using System.CommandLine;

namespace DeepTime.Benchmarks.Trials;

/// <summary>The peak memory of a whole embedded run of the largest cells, and a silo's memory over many trials.</summary>
internal static class MemoryBenchmark
{
    public static Command Command()
    {
        var command = new Command("memory", "Measures the largest cells' peak memory, and memory over 500 trials. Needs Weather under DEEPTIME_DATA.");
        command.SetAction((_, _) => RunAsync());
        return command;
    }

    public static Command ChildCommand()
    {
        var name = new Argument<string>("data");
        var command = new Command("measure-cell") { name };
        command.Hidden = true;
        command.SetAction(async (parsed, _) =>
        {
            await using var lab = await Lab.StartAsync(1, () => parsed.GetValue(name) == "Weather" ? Subject.Published("Weather") : Subject.Generated(17_544, 862));
            var (planned, record) = (await lab.TrialsAsync(await lab.RunAsync("horizon: 720, mu: 9, epochs: 1")))[0];
            Child.Print(new Peak(Child.PeakMegabytes, planned.Cost.Bytes / 1e6, record.Attempts[0].Seconds));
        });
        return command;
    }

    private static async Task RunAsync()
    {
        Markdown.Header("Horizon 720, μ 9", "Peak of the process", "plan's estimate for the trial", "Set-up, an epoch and the test");
        foreach (string name in (string[])["Weather", "generated, Traffic's shape"])
        {
            var peak = Child.Self<Peak>("measure-cell", name);
            Markdown.Row(name, $"{peak.Megabytes:N0} MB", $"{peak.Estimate:N0} MB", $"{peak.Seconds:F0} s");
        }

        Markdown.Header("Trials run in one silo", "Resident memory");
        await using var lab = await Lab.StartAsync(2, () => Subject.Generated(966, 7));
        for (int done = 0; done < 500;)
        {
            done += (await lab.RunAsync($"horizon: 24, mu: 3, epochs: 2, seed: {Lab.Range(done, 100)}")).Trials;
            Markdown.Row($"{done}", $"{Environment.WorkingSet / 1e6:N0} MB");
        }
    }

    private sealed record Peak(double Megabytes, double Estimate, double Seconds);
}
