using DeepTime.Coordinator.Client;
using DeepTime.Engine.Files;
using DeepTime.Hosting.Networking;
using Microsoft.AspNetCore.Http;

namespace DeepTime.Tests.Coordinator;

/// <summary><c>--forecasts</c> and <c>--curves</c>, as pandas and R read them.</summary>
public sealed class ResultDataTests : IDisposable
{
    /// <summary>A group has the name of one of the files' own columns, and a label needs quoting.</summary>
    private const string Sweep = $$"""
        datasets: { shop: { path: shop.csv, folds: 2 } }
        settings: { dataset: shop, epochs: 2, {{Workspace.Tiny}} }
        grid:
          horizon: 7
          mu: [1, 2]
          step: { 'Net, "μ"': { seed: [0, 1] }, Ridge: { model: linear } }
        select: mu
        table: { columns: step, significance: true, ranks: true }
        plots: { order: { kind: ranks } }
        """;

    private readonly Workspace _here = new();

    public ResultDataTests()
    {
        var first = new DateTime(2024, 1, 1);
        var rows = Enumerable.Range(0, 200).Select(day => $"{first.AddDays(day):yyyy-MM-dd},{Units(day)},{day % 5}\n");
        _here.Folder.Write("shop.csv", "day,units,visits\n" + string.Concat(rows));

        static string Units(int day) => day == 190 ? "" : $"{100 + 10 * (day % 7) + day * day % 11}";
    }

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task Pandas_gets_the_tables_errors_from_the_forecasts_and_the_best_epochs_from_the_curves()
    {
        string python = CondaForge.NeedProgram("mlflow", "python");
        (await _here.SubmitAsync(Sweep, "--forecasts", "--curves")).Expect(0);

        string printed = Child.Output(_here.Folder["out"], python, "-c", """
            import pandas as pd
            rows, curves = pd.read_parquet("forecasts.parquet"), pd.read_csv("curves.csv")
            trials = pd.read_csv("trials.csv").set_index("id")
            mse = (((rows.forecast - rows.truth) / rows.scale) ** 2).groupby(rows.id).mean()
            best = curves.groupby("id").val_mse.min()
            print(len(mse), (mse / trials.test_mse - 1).abs().max() < 1e-5)
            print(len(best), (best - trials.val_mse).abs().max() < 1e-12)
            print(*rows.columns)
            print(*sorted(set(rows.step_axis)), sep="|")
            gaps = rows[rows.truth.isna()]
            print(*set(gaps.series), *set(gaps.time), *set(gaps.origin + gaps.step))
            """);

        string[] expected =
        [
            "6 True",
            "8 True",
            "id dataset horizon mu step_axis seed model fold series origin step time truth forecast scale",
            "Net, \"μ\"|Ridge",
            "units 2024-07-09 00:00:00 191",
        ];
        Assert.Equal(expected, printed.TrimEnd().Split('\n'));
    }

    [Fact]
    public async Task R_gets_the_tables_test_from_the_windows_errors()
    {
        string python = CondaForge.NeedProgram("mlflow", "python");
        string rscript = RScript.Need("forecast");
        (await _here.SubmitAsync(Sweep, "--forecasts", "--curves")).Expect(0);
        const string Convert = "import pandas; pandas.read_parquet('forecasts.parquet').to_csv('rows.csv')";
        Child.Output(_here.Folder["out"], python, "-c", Convert);

        // A window with a gap weighs less. Each fold's weights are its own.
        string printed = Child.Output(_here.Folder["out"], rscript, "-e", """
            rows <- subset(read.csv("rows.csv"), !is.na(truth)); test <- read.csv("significance.csv")[1, ];
            rows$loss <- with(rows, ((forecast - truth) / scale)^2 * ave(origin, id, FUN = function(x)
              length(unique(x)) / length(x)) / ifelse(step_axis == "Ridge", 1, 2));
            losses <- with(rows, tapply(loss, list(origin, step_axis == "Ridge"), sum));
            both <- sapply(c("acf", "bartlett"), function(kind) tryCatch(warning = function(negative) Inf,
              forecast::dm.test(losses[, 1], losses[, 2], h = 7, power = 1, varestimator = kind)$statistic));
            cat(nrow(losses) == test$n, abs(min(abs(both)) / test$statistic - 1) < 1e-6, nrow(read.csv("curves.csv")))
            """.ReplaceLineEndings(" "));

        Assert.Equal("TRUE TRUE 16", printed.Trim());
        Assert.Contains("†", _here.Result("table.md"));
        Assert.Contains("Ridge (", _here.Result("order.svg"));
    }

    [Fact]
    public async Task Report_writes_the_same_files_after_gc_and_a_run_without_them_says_that_they_are_old()
    {
        (await _here.SubmitAsync(Sweep, "--forecasts", "--curves")).Expect(0);
        (await _here.RunAsync("gc")).Expect(0);

        var again = await _here.RunAsync("report", "sweep", "--out", _here.Folder["again"], "--forecasts", "--curves");
        var without = await _here.RunAsync("report", "sweep", "--out", _here.Folder["out"]);

        again.Expect(0);
        string[] names = ["forecasts.parquet", "curves.csv", "significance.csv"];
        Assert.All(names, name => Assert.Equal(Bytes($"out/{name}"), Bytes($"again/{name}")));
        Assert.Contains("curves.csv, forecasts.parquet, which this run did not write", without.Expect(0).Errors);

        byte[] Bytes(string name) => File.ReadAllBytes(_here.Folder[name]);
    }

    [Fact]
    public async Task A_download_that_breaks_off_leaves_the_earlier_file_and_nothing_else()
    {
        var written = new TaskCompletionSource();
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            await context.Response.WriteAsync("the first part");
            await written.Task;
            context.Abort();
        });
        using var client = new HttpFrontEnd(new(server.Url), token: null);
        string path = _here.Folder.Write("out/curves.csv", "earlier");

        var writing = AtomicFile.WriteAsync(path, file => client.WriteFileAsync("sweep", "curves.csv", file, default));
        await Wait.UntilAsync(() => Files().Sum(file => new FileInfo(file).Length) > "earlier".Length, () => "a part");
        written.SetResult();

        await Assert.ThrowsAsync<UnreachableException>(() => writing);
        Assert.Equal("earlier", File.ReadAllText(Assert.Single(Files())));

        string[] Files() => Directory.GetFiles(_here.Folder["out"]);
    }

    [Theory]
    [InlineData("--detach --forecasts", "Give --forecasts to 'coordinator report'")]
    [InlineData("--mlflow user:secret@localhost", "--mlflow must be a server's address")]
    public async Task Outputs_that_cannot_be_had_are_refused_before_anything_runs(string flags, string cause)
    {
        var submit = await _here.SubmitAsync(Sweep, flags.Split(' '));

        Assert.Contains(cause, submit.Expect(2).Errors);
        Assert.DoesNotContain("secret", submit.Errors);
        Assert.False(Directory.Exists(_here.Folder[".deeptime"]));
    }
}
