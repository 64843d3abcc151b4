using PuppeteerSharp;

namespace DeepTime.Tests.Coordinator;

[Collection(Alone.Name)]
public sealed class SearchPageTests : BrowserTest
{
    [Fact]
    public async Task A_searchs_views_are_on_the_page_and_in_the_report_and_trials_sort_and_compare()
    {
        const string Settings = $"horizon: [12, 24], epochs: 4, warmup_epochs: 0, {Workspace.Tiny}";
        const string Search =
            "search: { sampler: bayes, samples: 12, rungs: [2], "
            + "random: { learning_rate: { log: [0.000001, 0.0001] }, dropout: { uniform: [0, 0.3] } } }";
        await StartAsync();
        using var client = Host.Client();
        string sweep = await client.SubmitAsync("search", Settings, rest: Search);
        await Page.GoToAsync(await client.LinkAsync($"/sweeps/{sweep}", default));
        await ShowsAsync("#status", "24 of 24 trials done");
        string page = Page.Url;

        // Each horizon has a search of its own.
        await ClickAsync("#search .bar a:last-child");
        await ShowsAsync("#search", "horizon 24: the best of 12 candidates");

        // The report and the page have the same views.
        var results = await client.ResultsAsync(sweep, default);
        string report = Folder.Write("report.html", results.Files["report.html"]);
        foreach (string url in new[] { $"file://{report}", page })
        {
            await Page.GoToAsync(url);
            await ShowsEveryViewAsync();
        }

        // The charts follow the colour scheme.
        const string Ink = "getComputedStyle(document.querySelector('.chart .title')).fill";
        string light = await Page.EvaluateExpressionAsync<string>(Ink);
        await Page.EmulateMediaFeaturesAsync([
            new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = "dark" },
        ]);
        string dark = await Page.EvaluateExpressionAsync<string>(Ink);
        Assert.NotEqual(light, dark);

        // The trials sort by their error, both ways.
        await ClickAsync("#trials th a[href*='sort=val_mse']");
        var rising = await ErrorsAsync();
        await ClickAsync("#trials th[aria-sort=ascending] a");
        Assert.True(rising.Distinct().Count() > 2);
        Assert.Equal(rising.Order(), rising);
        Assert.Equal(rising.OrderDescending(), await ErrorsAsync());

        // Two trials are compared by what differs between them.
        await ClickAsync("#trials a.compare");
        await ShowsAsync("#trials", "Choose a trial to compare with");
        await ClickAsync("#trials a.compare");
        await ShowsAsync("#differences", "learning_rate");
        string[] differences = await AllAsync("#differences", "innerText");
        Assert.DoesNotContain("layer_size", differences[0]);
        Assert.Equal(["true", "true"], await AllAsync("#curves img", "naturalWidth > 0"));

        // The page fits a phone.
        await Page.SetViewportAsync(new() { Width = 380, Height = 700 });
        await Page.GoToAsync(page);
        Assert.True(await FitsItsWindowAsync());
    }

    private async Task ShowsEveryViewAsync()
    {
        string[] titles =
        [
            "Best so far, by trials",
            "Best so far, by compute time",
            "Importance of each setting",
            "Learning curves",
            "Error against learning_rate",
            "Error against dropout",
            "Parallel coordinates",
        ];
        string[] labels = await AllAsync(".chart", "getAttribute('aria-label')");
        Assert.Equal(titles, labels.Distinct());
        Assert.NotEmpty(await AllAsync("[aria-label='Learning curves'] path.pruned", "textContent"));

        string[] charts = await AllAsync(".chart", "outerHTML");
        Assert.DoesNotContain(charts, markup => markup.Contains("NaN") || markup.Contains("Infinity"));
        await ShowsAsync("main", "is at the high end of its range, 1e-6 to 0.0001");
    }

    private async Task<List<double>> ErrorsAsync()
    {
        string[] cells = await AllAsync("#trials tbody td:nth-last-child(5)", "innerText");
        return [.. cells.TakeWhile(text => text.Length > 0).Select(text => double.Parse(text, null))];
    }
}
