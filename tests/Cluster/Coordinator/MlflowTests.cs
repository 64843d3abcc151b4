using Microsoft.AspNetCore.Http;

namespace DeepTime.Tests.Coordinator;

public sealed class MlflowTests : IDisposable
{
    /// <summary>The long trial has more points than one call takes.</summary>
    private const string Sweep = $$"""
        name: "shop & co's μ"
        settings: { dataset: generated_seasons, horizon: 12, train_fraction: 0.02, epochs: 3, {{Workspace.Tiny}} }
        grid:
          the method?:
            Long: { epochs: 400, patience: 400 }
            '<Ridge>': { model: linear, ridge_alpha: [0.001, 1000] }
            Wild: { learning_rate: 1e30 }
        select: ridge_alpha
        """;

    private const string Name = "shop & co's μ";

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task Each_trial_is_one_run_however_often_and_by_however_many_the_sweep_is_logged()
    {
        using var mlflow = new MlflowServer();
        await mlflow.StartAsync();

        var submit = await _here.SubmitAsync(Sweep, "--mlflow", mlflow.Url);

        Assert.True(submit.Expect(1).Errors.Contains("Logged 4 trials"), submit.Errors);
        var runs = (await mlflow.RunsAsync(Name)).ToDictionary(run => run.Tag("deeptime.trial"));
        var trials = _here.Trials();
        Assert.Equal(trials.Select(trial => trial["id"]).Order(), runs.Keys.Order());
        Assert.Equal(["FINISHED", "FINISHED", "FINISHED", "FAILED"], trials.Select(trial => runs[trial["id"]].Status));
        Assert.All(trials[..3], trial =>
        {
            var run = runs[trial["id"]];
            Assert.Equal(double.Parse(trial["test_mse"], null), run.Metric("test_mse"));
            Assert.Equal(double.Parse(trial["val_mse"], null), run.Metric("val_mse"));
            Assert.Equal(trial["the method?"], run.Tag("the_method_"));
        });
        var longest = runs[trials[0]["id"]];
        string[] settings = ["dataset", "epochs", "dropout"];
        Assert.Equal(["generated_seasons", "400", "0.1"], settings.Select(longest.Parameter));
        Assert.Equal(2, runs.Values.Count(run => run.Tag("deeptime.chosen") == "true"));
        var curve = await mlflow.HistoryAsync(longest, "epoch_val_mse");
        Assert.Equal(Enumerable.Range(1, 400), curve.Select(point => point.Step));

        // Again, it adds nothing.
        var again = await ReportAsync(mlflow.Url);

        Assert.Contains("Logged 0 trials", again.Expect(0).Errors);

        // A run that was cut short is completed, without any point twice.
        await mlflow.CallAsync("runs/delete-tag", new { run_id = longest.Id, key = "deeptime.logged" });

        Assert.Contains("Logged 1 trial ", (await ReportAsync(mlflow.Url)).Expect(0).Errors);
        Assert.Equal(curve, await mlflow.HistoryAsync(longest, "epoch_val_mse"));

        // Two commands at once log the runs that were deleted, and one of each stays.
        foreach (var run in runs.Values)
            await mlflow.CallAsync("runs/delete", new { run_id = run.Id });

        var both = await Task.WhenAll(ReportAsync(mlflow.Url, "a"), ReportAsync(mlflow.Url, "b"));

        Assert.All(both, outcome => outcome.Expect(0));
        var left = await mlflow.RunsAsync(Name);
        Assert.Equal(runs.Keys.Order(), left.Select(run => run.Tag("deeptime.trial")).Order());

        // An experiment that was deleted is not written to.
        await mlflow.CallAsync("experiments/delete", new { experiment_id = await mlflow.ExperimentAsync(Name) });

        Assert.Contains("is deleted", (await ReportAsync(mlflow.Url)).Expect(3).Errors);
    }

    [Fact]
    public async Task A_server_that_is_away_harms_no_sweep_and_its_password_is_never_shown()
    {
        string away = $"http://me:s3cret@127.0.0.1:{MlflowServer.FreePort()}";

        var submit = await _here.SubmitAsync(Sweep, "--only", "the method?=<Ridge>", "--mlflow", away);
        var report = await ReportAsync(away);

        Assert.Contains("cannot be reached", submit.Expect(0).Errors);
        Assert.All(_here.Trials(), trial => Assert.Equal("succeeded", trial["state"]));
        Assert.Contains("--mlflow URL' logs what is missing", report.Expect(3).Errors);
        Assert.DoesNotContain("s3cret", submit.Errors + report.Errors);
    }

    [Theory]
    [InlineData(200, "text/html", "does not answer as MLflow does")]
    [InlineData(200, "application/json", "does not answer as MLflow does")]
    [InlineData(401, "text/plain", "Set MLFLOW_TRACKING_TOKEN")]
    [InlineData(502, "text/html", "answered 502")]
    public async Task Another_kind_of_server_gets_a_warning(int status, string type, string warning)
    {
        string credentials = null;
        await using var server = await LoopbackServer.StartAsync(context =>
        {
            credentials = context.Request.Headers.Authorization;
            context.Response.StatusCode = status;
            context.Response.ContentType = type;
            return context.Response.WriteAsync(type == "application/json" ? "{}" : "<p>");
        });

        string url = server.Url.Replace("//", "//me:a%40b@");
        var submit = await _here.SubmitAsync(Sweep, "--only", "the method?=<Ridge>", "--mlflow", url);

        Assert.Contains(warning, submit.Expect(0).Errors);
        Assert.Equal($"Basic {Convert.ToBase64String("me:a@b"u8)}", credentials);
    }

    private Task<Outcome> ReportAsync(string url, string folder = "out") =>
        _here.RunAsync("report", Name, "--out", _here.Folder[folder], "--mlflow", url);
}
