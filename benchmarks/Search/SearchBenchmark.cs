using System.CommandLine;
using System.Diagnostics;
using DeepTime.Sweeps.Search;

namespace DeepTime.Benchmarks.Search;

/// <summary>How well the samplers search, and what a search costs to propose and to show.</summary>
internal static class SearchBenchmark
{
    private const int Samples = 64;
    private const int Round = 4;
    private const int Seeds = 20;

    public static Command Command()
    {
        var firstSeed = new Option<int>("--first-seed")
        {
            Description = "To try a change, use other seeds than the default 0 to 19.",
        };
        Command functions = new(
            "functions",
            "64 samples in rounds of 4 on three test functions, and the time to propose."
        )
        {
            firstSeed,
        };
        Command page = new("page", "Opens the page of a search with 10,000 trials.");
        functions.SetAction(parsed => Functions(parsed.GetValue(firstSeed)));
        page.SetAction((_, _) => PageAsync());
        return new("search", "Measures the samplers and the views of a search.")
        {
            functions,
            RealSearchBenchmark.Command(),
            RealSearchBenchmark.TablesCommand(),
            page,
        };
    }

    private static void Functions(int firstSeed)
    {
        Markdown.Header(["Median distance from the minimum", .. Samplers.All.Keys, "A round after 500 samples"]);
        foreach (var function in (TestFunction[])[TestFunction.Branin, TestFunction.Hartmann, TestFunction.Mixed])
        {
            var finished = function.Search(Samplers.All["random"], seed: 0, samples: 500, Round);
            var watch = Stopwatch.StartNew();
            Samplers.All["bayes"].Propose(new(function.Ranges, 0), finished, Round);
            double seconds = watch.Elapsed.TotalSeconds;
            Markdown.Row([
                function.Name,
                .. Samplers.All.Values.Select(sampler => $"{MedianBest(function, sampler):G3}"),
                $"{seconds:F2} s",
            ]);
        }

        double MedianBest(TestFunction function, ISampler sampler)
        {
            var searches = Enumerable
                .Range(firstSeed, Seeds)
                .Select(seed => function.Search(sampler, seed, Samples, Round));
            var bests = searches.Select(search => search.Min(sample => sample.Loss!.Value)).Order().ToList();
            return (bests[Seeds / 2 - 1] + bests[Seeds / 2]) / 2;
        }
    }

    private static async Task PageAsync()
    {
        const string Search = """
            search:
              samples: 10010
              random:
                ridge_alpha: { log: [0.00001, 10] }
                lookback: { integer: [4, 48] }
                center: { choice: [none, mean, last] }
            """;
        await using var lab = await Lab.StartAsync(Environment.ProcessorCount, () =>
            Subject.Generated(rows: 1200, channels: 1)
        );
        var sweep = await lab.RunAsync("model: linear, horizon: 4", Search);
        Markdown.Header($"The page of {sweep.Trials:N0} trials", "Time", "Size");
        foreach (
            var (name, query) in (ValueTuple<string, string>[])
                [("First opening", ""), ("Again", ""), ("Sorted by label", "?sort=trial")]
        )
        {
            var watch = Stopwatch.StartNew();
            string page = await lab.OpenAsync($"/sweeps/{sweep.Id}{query}");
            Markdown.Row(name, $"{watch.Elapsed.TotalSeconds:F2} s", $"{page.Length / 1000:N0} kB");
        }
    }
}
