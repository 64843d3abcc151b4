using PuppeteerSharp;

namespace DeepTime.Tests.Coordinator;

[Collection(Alone.Name)]
public sealed class SearchPageTests : BrowserTest
{
    [Fact]
    public async Task A_searchs_views_are_on_the_page_and_in_the_report_and_trials_sort_and_compare()
    {
        await StartAsync();
        using var client = Host.Client();
        const string Search =
            "search: { sampler: bayes, samples: 12, rungs: [2], random: { learning_rate: { log: [0.000001, 0.0001] }, dropout: { uniform: [0, 0.3] } } }";
        string sweep = await client.SubmitAsync(
            "search",
            $"horizon: [12, 24], epochs: 4, warmup_epochs: 0, {Workspace.Tiny}",
            rest: Search
        );
        await Page.GoToAsync(await client.LinkAsync($"/sweeps/{sweep}", default));
        await ShowsAsync("#status", "24 of 24 trials done");
        string page = Page.Url;

        await ClickAsync("#search .bar a:last-child");
        await ShowsAsync("#search", "horizon 24: the best of 12 candidates");
        string report = Folder.Write("report.html", (await client.ResultsAsync(sweep, default)).Files["report.html"]);
        foreach (string url in new[] { $"file://{report}", page })
        {
            await Page.GoToAsync(url);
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
            Assert.Equal(titles, (await AllAsync(".chart", "getAttribute('aria-label')")).Distinct());
            Assert.NotEmpty(await AllAsync("[aria-label='Learning curves'] path.pruned", "textContent"));
            Assert.DoesNotContain(await AllAsync(".chart", "outerHTML"), markup =>
                markup.Contains("NaN") || markup.Contains("Infinity")
            );
            await ShowsAsync("main", "is at the high end of its range, 1e-6 to 0.0001");
        }

        const string Ink = "getComputedStyle(document.querySelector('.chart .title')).fill";
        string light = await Page.EvaluateExpressionAsync<string>(Ink);
        await Page.EmulateMediaFeaturesAsync([
            new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = "dark" },
        ]);
        Assert.NotEqual(light, await Page.EvaluateExpressionAsync<string>(Ink));

        await ClickAsync("#trials th:nth-child(4) a");
        var rising = await ErrorsAsync();
        await ClickAsync("#trials th[aria-sort=ascending] a");
        Assert.True(rising.Distinct().Count() > 2);
        Assert.Equal(rising.Order(), rising);
        Assert.Equal(rising.OrderDescending(), await ErrorsAsync());

        await ClickAsync("#trials a.compare");
        await ShowsAsync("#trials", "Choose a trial to compare with");
        await ClickAsync("#trials a.compare");
        await ShowsAsync("#differences", "learning_rate");
        Assert.DoesNotContain("layer_size", (await AllAsync("#differences", "innerText"))[0]);
        Assert.Equal(["true", "true"], await AllAsync("#curves img", "naturalWidth > 0"));

        await Page.SetViewportAsync(new() { Width = 380, Height = 700 });
        await Page.GoToAsync(page);
        Assert.True(await Page.EvaluateExpressionAsync<bool>("document.documentElement.scrollWidth <= innerWidth"));

        Task ClickAsync(string selector) => Task.WhenAll(Page.WaitForNavigationAsync(), Page.ClickAsync(selector));

        Task<string[]> AllAsync(string selector, string property) =>
            Page.EvaluateFunctionAsync<string[]>(
                $"selector => [...document.querySelectorAll(selector)].map(node => String(node.{property}))",
                selector
            );

        async Task<List<double>> ErrorsAsync() =>
            [
                .. (await AllAsync("#trials tbody td:nth-child(4)", "innerText"))
                    .TakeWhile(text => text.Length > 0)
                    .Select(text => double.Parse(text, null)),
            ];
    }
}
