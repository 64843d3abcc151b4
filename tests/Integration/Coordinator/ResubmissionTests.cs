using DeepTime.Engine.Forecasting;

namespace DeepTime.Tests.Coordinator;

/// <summary>
/// A sweep that is submitted again under its old id takes nothing from before that the id leaves out.
/// </summary>
public sealed class ResubmissionTests : IDisposable
{
    private const string Sweep = """
        datasets: { shop: { path: shop.csv } }
        settings: { dataset: shop, horizon: 7, mu: 2, model: linear, per_channel: true }
        """;

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Theory]
    [InlineData("visits,units")]
    [InlineData("sold,footfall")]
    public async Task An_export_has_the_columns_new_names(string header)
    {
        WriteShop("units,visits");
        (await _here.SubmitAsync(Sweep)).Expect(0);
        WriteShop(header);

        (await _here.SubmitAsync(Sweep)).Expect(0);

        Assert.Single(await _here.Store.ListSweepsAsync());
        Assert.Equal(header.Split(','), (await ExportAsync()).Columns);
    }

    [Fact]
    public async Task An_export_has_the_covariates_new_names_and_the_holidays_new_dates()
    {
        string sweep = Sweep.Replace("shop.csv", "shop.csv, covariates: [COLUMN], holidays: days.csv");
        WriteShop("units,price");
        _here.Folder.Write("days.csv", "date,name\n2024-03-01,Fair\n2025-03-01,Fair\n");
        (await _here.SubmitAsync(sweep.Replace("COLUMN", "price"))).Expect(0);
        WriteShop("units,cost");
        _here.Folder.Write("days.csv", "date,name\n2024-03-01,Fair\n2025-03-08,Fair\n");

        (await _here.SubmitAsync(sweep.Replace("COLUMN", "cost"))).Expect(0);

        var known = (await ExportAsync()).Covariates;
        Assert.Equal(["cost"], known.Names);
        Assert.Equal(new DateOnly(2025, 3, 8), known.Events.Single().Dates[^1]);
    }

    [Fact]
    public async Task The_report_and_the_best_settings_follow_the_new_text()
    {
        WriteShop("units,visits");
        (await _here.SubmitAsync(Sweep)).Expect(0);
        File.Move(_here.Folder["shop.csv"], _here.Folder["moved.csv"]);

        (await _here.SubmitAsync(Sweep.Replace("shop.csv", "moved.csv"))).Expect(0);

        Assert.Contains("moved.csv", _here.Result("report.html"));
        var best = await _here.RunAsync("best", "sweep");
        Assert.Contains("moved.csv", best.Expect(0).Out);
    }

    [Fact]
    public async Task A_search_drops_the_rounds_that_a_setting_outside_its_id_has_changed()
    {
        // The first round draws no linear map, so nothing in the id tells of ridge_alpha.
        const string Choice = "model: { choice: [repeat, linear, seasonal_naive] }";
        const string Search = $$"""
            settings: { dataset: generated_seasons, horizon: 4, lookback: 8, ridge_alpha: ALPHA, eval_stride: 50 }
            search: { sampler: bayes, seed: SEED, samples: 3, round: 1, random: { {{Choice}} } }
            """;
        int seed = Enumerable.Range(0, 20).First(each => !DrawsLinearFirst(each));
        using var fresh = new Workspace();
        (await fresh.SubmitAsync(SearchWith(seed, "50"))).Expect(0);
        (await _here.SubmitAsync(SearchWith(seed, "1"))).Expect(0);

        (await _here.SubmitAsync(SearchWith(seed, "50"))).Expect(0);

        Assert.Single(await _here.Store.ListSweepsAsync());
        Assert.Equal(fresh.Scores(), _here.Scores());

        static string SearchWith(int seed, string alpha) => Search.Replace("SEED", $"{seed}").Replace("ALPHA", alpha);

        static bool DrawsLinearFirst(int seed) => Plans.Of(SearchWith(seed, "1")).Trials[0].Settings.Contains("linear");
    }

    [Fact]
    public async Task A_search_keeps_its_rounds_when_only_a_comment_has_changed()
    {
        const string Search = """
            settings: { dataset: generated_seasons, horizon: 4, lookback: 8, model: linear }
            search: { sampler: bayes, samples: 4, round: 2, random: { ridge_alpha: { log: [0.001, 10] } } }
            """;
        (await _here.SubmitAsync(Search)).Expect(0);
        var before = _here.Scores();
        string edited = _here.Folder.Write("sweep.yaml", $"# Edited.\n{Search}");

        var plan = (await _here.RunAsync("plan", edited)).Expect(0);
        (await _here.SubmitAsync($"# Edited.\n{Search}")).Expect(0);

        Assert.Contains("4 done, 0 to run", plan.Out);
        Assert.Equal(before, _here.Scores());
        Assert.Single(await _here.Store.Blobs.ListAsync("rounds/"));
    }

    private void WriteShop(string header)
    {
        var days = GeneratedSales.Days(200);
        var rows = days.Select((day, row) => $"{day:yyyy-MM-dd},{GeneratedSales.Usual(day)},{2000 + row * 37 % 101}");
        _here.Folder.Write("shop.csv", string.Join('\n', [$"date,{header}", .. rows]));
    }

    private async Task<Forecaster> ExportAsync()
    {
        string path = _here.Folder["model.safetensors"];
        (await _here.RunAsync("export", "sweep", "--out", path)).Expect(0);
        return Forecaster.Load(path);
    }
}
