namespace DeepTime.Tests.Coordinator;

/// <summary>The pages in headless Chromium.</summary>
[Collection(Alone.Name)]
public sealed class BrowserTests : BrowserTest
{
    private const string Endless = $"epochs: 900000, patience: 900000, {Workspace.Tiny}";

    [Fact]
    public async Task A_sweep_is_followed_from_running_to_its_table_and_another_is_cancelled_by_keyboard()
    {
        await StartAsync();
        using var client = Host.Client();
        string endless = await client.SubmitAsync("endless", Endless);
        await client.UntilAsync(endless, status => status.Running.Count == 1);
        string sweep = await client.SubmitAsync("short", $"seed: [0, 1], epochs: 3, {Workspace.Tiny}");

        // The short sweep waits for the only slot.
        await Page.GoToAsync(await client.LinkAsync($"/sweeps/{sweep}", default));

        await ShowsAsync("#status", "running");
        await ShowsAsync("#trials", "All slots are busy.");
        await ShowsAsync("#tables", "pending");

        // The endless one is cancelled in another tab.
        var other = await Browser.NewPageAsync();
        await other.GoToAsync($"{Host.Url}cluster");
        await Task.WhenAll(other.WaitForNavigationAsync(), other.ClickAsync($"a[href='/sweeps/{endless}']"));
        await other.FocusAsync("button.danger");
        await Task.WhenAll(other.WaitForNavigationAsync(), other.Keyboard.PressAsync("Enter"));

        string heading = await other.EvaluateExpressionAsync<string>("document.querySelector('h1').innerText");
        Assert.Contains("cancelled", heading);
        await other.CloseAsync();

        // The first page was never reloaded.
        await Page.BringToFrontAsync();

        await ShowsAsync("#status", "2 of 2 trials done");
        var results = await client.ResultsAsync(sweep, default);
        var score = results.Tables[0].Rows[0].First(cell => cell.Text.Contains('('));
        await ShowsAsync("#tables", score.Text);

        // A trial's page has its pictures, and fits a phone.
        await Task.WhenAll(Page.WaitForNavigationAsync(), Page.ClickAsync("#trials tbody a"));

        await ShowsAsync("#attempts", "finished");
        Assert.Equal(5, await LoadedImagesAsync());
        await Page.SetViewportAsync(new() { Width = 380, Height = 700 });
        Assert.True(await FitsItsWindowAsync());
    }

    [Fact]
    public async Task The_dashboard_is_refused_without_the_token_and_shows_the_silo_and_its_grains_with_it()
    {
        await StartAsync();
        using var client = Host.Client();
        string endless = await client.SubmitAsync("endless", Endless);
        await client.UntilAsync(endless, status => status.Running.Count == 1);
        var cluster = await client.ClusterAsync(default);
        string silo = cluster.Silos[0].Address;

        // It is refused without a token, and with a wrong one.
        var refusal = await Page.GoToAsync($"{Host.Url}dashboard");
        Assert.Equal(401, (int)refusal.Status);
        await SignInAsync("wrong");
        await ShowsAsync("main", "That is not the token.");

        // The right one opens it.
        await SignInAsync(FrontEnds.Token);
        await Page.GoToAsync($"{Host.Url}dashboard/#/silos");
        await ShowsAsync("body", silo);
        await Page.GoToAsync($"{Host.Url}dashboard/#/host/{silo}");
        await ShowsAsync("body", "SlotGrain");
        await ShowsAsync("body", "TrialGrain");

        // Nothing was fetched from elsewhere.
        Assert.All(Requested, url => Assert.True(IsOwn(url), url));

        bool IsOwn(string url) =>
            url.StartsWith($"{Host.Url}", StringComparison.Ordinal)
            || url.StartsWith("data:", StringComparison.Ordinal);

        async Task SignInAsync(string token)
        {
            await Page.TypeAsync("input[name=token]", token);
            await Task.WhenAll(Page.WaitForNavigationAsync(), Page.Keyboard.PressAsync("Enter"));
        }
    }

    [Fact]
    public async Task A_served_clusters_pages_and_dashboard_open_by_the_links_that_its_invitation_gets()
    {
        using var cluster = new InvitedCluster();
        await cluster.StartFrontEndAsync("--slots", "1", "--silo-name", "own");
        var view = await Wait.ForAsync(() => cluster.Client.ClusterAsync(default), view => view.Silos.Count == 1);

        string links = (await Workspace.CommandAsync("link", "--join", cluster.InvitationPath)).Expect(0).Out;
        string[] urls = [.. links.Split().Where(word => word.StartsWith("https://", StringComparison.Ordinal))];

        // As a person does at the browser's warning.
        await Page.Client.SendAsync("Security.setIgnoreCertificateErrors", new { ignore = true });

        // The first link signs in to the pages.
        await Page.GoToAsync(urls[0]);
        await Page.GoToAsync($"{cluster.Invitation.Urls[0]}cluster");
        await ShowsAsync("main", "own");

        // The second is the dashboard's.
        await Page.GoToAsync(urls[1]);
        await Page.GoToAsync($"{cluster.Invitation.Urls[0]}dashboard/#/silos");
        await ShowsAsync("body", view.Silos[0].Address);
    }

    [Fact]
    public async Task Labels_and_error_texts_stay_text_on_the_pages_and_in_the_report()
    {
        const string Error = "<img src=x onerror=alert(1)> [bold]went wrong";
        await StartAsync(new SimulatedTrials { Behave = (_, _, _) => throw new InvalidOperationException(Error) });
        using var client = Host.Client();
        string sweep = await client.SubmitAsync("<i>name", $"method: {{ '{Labels.Hostile}': {{}} }}");
        await client.FinishedAsync(sweep);
        var results = await client.ResultsAsync(sweep, default);
        string report = Folder.Write("report.html", results.Files["report.html"]);
        await Page.GoToAsync(await client.LinkAsync($"/sweeps/{sweep}", default));
        string trial = await Page.EvaluateExpressionAsync<string>("document.querySelector('#trials tbody a').href");

        foreach (string url in new[] { Page.Url, trial, $"file://{report}" })
        {
            await Page.GoToAsync(url);

            foreach (string text in new[] { Labels.Hostile, Error, "<i>name" })
                await ShowsAsync("main", text);
            Assert.Equal(0, await CountAsync("main b, main i, main img"));
        }
    }

    [Fact]
    public async Task A_forecasts_report_shows_its_errors_and_pictures_and_asks_for_nothing_else()
    {
        using var here = new Workspace();
        string shops = GeneratedPanel.Csv(GeneratedPanel.Of(20));
        string data = here.Folder.Write("shops.csv", shops.Replace("s4,", "<i>,"));
        string report = here.Folder["report.html"];
        (await here.RunAsync("forecast", data, "--horizon", "4", "--effort", "quick", "--report", report)).Expect(0);

        await Page.SetViewportAsync(new() { Width = 400, Height = 800 });
        await Page.GoToAsync(new Uri(report).AbsoluteUri);

        await ShowsAsync("table", "Seasonal naive");
        Assert.Equal(12, await LoadedImagesAsync());
        Assert.True(await FitsItsWindowAsync());
        Assert.Equal(0, await CountAsync("i"));
        Assert.DoesNotContain(Requested, url => url.StartsWith("http", StringComparison.Ordinal));
    }

    private Task<int> LoadedImagesAsync() =>
        Page.EvaluateExpressionAsync<int>("[...document.images].filter(image => image.naturalWidth > 0).length");

    private Task<int> CountAsync(string selector) =>
        Page.EvaluateExpressionAsync<int>($"document.querySelectorAll('{selector}').length");
}
