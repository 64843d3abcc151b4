using System.Xml.Linq;

namespace DeepTime.Tests.Repository;

/// <summary>The files under <c>sweeps</c>, run on a real embedded silo.</summary>
public sealed class ShippedSweepTests : IDisposable
{
    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task Every_shipped_sweep_plans_at_full_size_and_runs_tiny_through_to_its_tables_and_plots()
    {
        List<string> tables = [];
        foreach (string path in Directory.GetFiles(Repo.File("sweeps"), "*.yaml").Order())
        {
            string name = Path.GetFileNameWithoutExtension(path);
            string output = _here.Folder[name];

            var plan = await _here.RunAsync("plan", path, "--data-dir", _here.Folder["none"]);

            Assert.Contains("to run", plan.Expect(0).Out);

            var run = await _here.RunAsync(["submit", path, "--out", output, .. OptionsThatShrink(name)]);

            Assert.Matches(@"\d\.\d{3}", run.Expect(0).Out);
            tables.AddRange(Directory.GetFiles(output, "*.tex").Select(File.ReadAllText));
        }

        // The plots are drawn in both formats.
        (string Plot, string Label)[] plots =
        [
            ("instances/instances", "training windows"),
            ("lookback/lookback", "test MSE"),
            ("synthetic/extrapolation", "forecast"),
        ];
        foreach (var (plot, label) in plots)
        {
            var svg = XDocument.Load(_here.Folder[$"{plot}.svg"]);
            Assert.Contains(label, svg.Root.Value);

            byte[] png = File.ReadAllBytes(_here.Folder[$"{plot}.png"]);
            Assert.True(png is [0x89, (byte)'P', ..]);
            Assert.True(png.Length > 10_000);
        }

        // The tables compile.
        string text = Latex.Compile(tables);
        Assert.All(["Full MAML", "Worst other", "SIREN", "Wins"], word => Assert.Contains(word, text));
    }

    [Fact]
    public async Task The_paper_is_reproduced_on_ILI()
    {
        const double PublishedMse = 2.257;
        Repo.NeedBenchmark("ILI");
        string sweep = Repo.File("sweeps/main_multivariate.yaml");
        string[] folders = ["--data-dir", Repo.Benchmarks.Folder, "--out", _here.Folder["out"]];

        (await _here.RunAsync(["submit", sweep, "--only", "dataset=ILI", .. folders])).Expect(0);

        Assert.Equal(60, _here.Trials().Count(trial => trial["state"] == "succeeded"));
        var summary = Workspace.ParseCsv(_here.Result("summary.csv"));
        double mse = summary.Average(cell => double.Parse(cell["mse_mean"], null));
        Assert.InRange(mse / PublishedMse, 0.92, 1.08);
        Assert.Contains("NS Transformer", Latex.Compile(_here.Result("table.tex")));
        Assert.Contains("Differences from the published figures", _here.Result("report.html"));
    }

    /// <summary>The <c>--set</c> options with which a shipped sweep runs tiny.</summary>
    private static IEnumerable<string> OptionsThatShrink(string name)
    {
        string[] common =
        [
            "layers=1",
            "layer_size=8",
            "fourier_features=16",
            "epochs=2",
            "seed=0",
            "inner_steps=1",
            "eval_stride=50",
            "steps_per_epoch=2",
            "feed_forward=8",
            "blocks=1",
            "paths=2",
        ];
        string[] own = name switch
        {
            "synthetic" or "quickstart" => [],
            "reproduction" or "best_multivariate" => ["dataset=generated_seasons", "horizon=8", "mu=2"],
            "baselines" or "baselines_multivariate" or "baselines_univariate" =>
            [
                "dataset=generated_seasons",
                "horizon=8",
                "lookback=16",
                "train_fraction=0.01",
                "projector=[[4]]",
                "frequencies=1",
                "learning_rate=0.001",
                "batch_size=8",
                "patch=4",
                "stride=4",
            ],
            "instances" => ["dataset=generated_seasons", "horizon=8", "lookback=16"],
            _ => ["dataset=generated_seasons", "horizon=[4,8]", "mu=[1,2]", "train_fraction=0.01"],
        };
        return common.Concat(own).SelectMany(set => new[] { "--set", set });
    }
}
