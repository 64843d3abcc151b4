using System.CommandLine;
using System.Diagnostics;
using DeepTime.Reports.Insight;
using DeepTime.Sweeps.Search;

namespace DeepTime.Benchmarks.Search;

/// <summary>How well the samplers search, and what a search costs to propose and to show.</summary>
internal static class SearchBenchmark
{
    private const int Samples = 64;
    private const int Round = 4;
    private const int Seeds = 20;

    /// <summary>Five settings of the paper's network, on the benchmark whose trials are quickest.</summary>
    private const string Space = """
        random:
            learning_rate: { log: [0.0001, 0.03] }
            dropout: { uniform: [0, 0.5] }
            layers: { integer: [1, 6] }
            mu: { integer: [1, 9] }
            center: { choice: [none, mean, last] }
        """;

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
        Command real = new("real", "Five settings on ILI, with three search seeds. Needs ILI under DEEPTIME_DATA.");
        Command page = new("page", "Opens the page of a search with 10,000 trials.");
        functions.SetAction(parsed => Functions(parsed.GetValue(firstSeed)));
        real.SetAction((_, _) => RealAsync());
        page.SetAction((_, _) => PageAsync());
        return new("search", "Measures the samplers and the views of a search.") { functions, real, page };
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

    private static async Task RealAsync()
    {
        await using var lab = await Lab.StartAsync(Environment.ProcessorCount, () => Subject.Published("ILI"));
        Markdown.Header(
            "Search seed",
            "Random's best validation MSE",
            "Bayes' best",
            "Samples that Bayes took to reach random's best"
        );
        for (int seed = 0; seed < 3; seed++)
        {
            var random = await ProgressAsync("random", seed);
            var bayes = await ProgressAsync("bayes", seed);
            double goal = random[^1].BestLoss;
            string reached = bayes.Find(milestone => milestone.BestLoss <= goal) is { } found
                ? $"{found.Trials}"
                : "not reached";
            Markdown.Row($"{seed}", $"{goal:F4}", $"{bayes[^1].BestLoss:F4}", $"{reached} of {Samples}");
        }

        async Task<List<Milestone>> ProgressAsync(string sampler, int seed)
        {
            var sweep = await lab.RunAsync(
                "horizon: 24",
                $"search:\n  sampler: {sampler}\n  seed: {seed}\n  samples: {Samples}\n  {Space}"
            );
            return [.. CellStudy.Of(await lab.ReadAsync(sweep.Id))[0].Progress()];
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
