using System.Text;
using System.Text.Json.Nodes;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Coordinator;

/// <summary>A running sweep, in the Orleans dashboard and on its page.</summary>
[Collection(Alone.Name)]
public sealed class WatchingTests : BrowserTest
{
    private const string Endless = $"epochs: 900000, patience: 900000, {Workspace.Tiny}";

    [Fact]
    public async Task The_dashboard_leads_to_a_running_trial_its_slot_and_its_sweep_without_any_id()
    {
        await StartAsync();
        using var client = Host.Client();
        string sweep = await client.SubmitAsync("<b>long", $"seed: [0, 1], {Endless}");
        var status = await client.UntilAsync(sweep, status => status.Running is [{ Epoch: > 1 }]);
        string running = status.Running[0].Id;
        await Page.SetViewportAsync(new() { Width = 1280, Height = 800 });
        await Page.GoToAsync(await client.LinkAsync("/dashboard", default));

        await (await Page.WaitForSelectorAsync("a[href='#/grainDetails']")).ClickAsync();
        await ShowsAsync("#running", "<b>long");
        await Page.ClickAsync("#running a.trial");

        var trial = await StateAsync(state => (string)state["Trial"] == running);
        Assert.Equal(("running", "cpu"), ((string)trial["State"], (string)trial["Device"]));
        Assert.Equal("16", (string)trial["Settings"]["layer_size"]);
        Assert.InRange((double)trial["ValidationMse"], 0, 10);
        Assert.StartsWith("1: on ", (string)Assert.Single(trial["Attempts"].AsArray()));

        // It is kept current.
        await StateAsync(state => (int)state["Epoch"] > (int)trial["Epoch"]);

        await Page.ClickAsync("#running a.slot");
        var slot = await StateAsync(state => (string)state["State"] == "busy");
        Assert.Equal(running, (string)slot["Trial"]["Trial"]);

        await Page.ClickAsync("#running a.sweep");
        var whole = await StateAsync(state => (string)state["Sweep"] == sweep);
        Assert.Equal("0, 1", (string)whole["Settings"]["seed"]);
        Assert.Equal("All slots are busy.", (string)whole["Waiting"][0]["Reason"]);
        Assert.DoesNotContain(FrontEnds.Token, await Page.GetContentAsync());
        Assert.DoesNotContain(Folder.Folder, $"{trial}{slot}{whole}");

        // The sweep's page links to the running trial, and a waiting trial's page to its own grain.
        await Page.GoToAsync($"{Host.Url}sweeps/{sweep}");
        await ClickAsync("#trials a.grain");
        await StateAsync(state => (string)state["Trial"] == running);
        await Page.GoToAsync($"{Host.Url}sweeps/{sweep}?state=pending");
        await ClickAsync("#trials tbody a");
        await ClickAsync("#status a.grain");
        var waiting = await StateAsync(state => (string)state["State"] == "waiting");
        Assert.Equal("All slots are busy.", (string)waiting["WhyItWaits"]);
    }

    [Theory]
    [InlineData("Trials.TrialGrain", "", "layer_size 16")]
    [InlineData("Trials.TrialGrain", "../store", "No trial with this id")]
    [InlineData("Coordination.SweepGrain", "long", "All slots are busy.")]
    [InlineData("Coordination.SweepGrain", "../store", "There is no such sweep.")]
    public async Task Whatever_is_typed_as_a_key_gets_an_answer(string grain, string key, string answer)
    {
        await StartAsync();
        using var client = Host.Client();
        string sweep = await client.SubmitAsync("long", $"seed: [0, 1], {Endless}");
        await client.UntilAsync(sweep, status => status.Running.Count == 1);
        using var http = new HttpClient { DefaultRequestHeaders = { Authorization = new("Bearer", FrontEnds.Token) } };
        string query = $"grainId={Uri.EscapeDataString(key)}&grainType=DeepTime.Grains.{grain}";

        string state = await http.GetStringAsync($"{Host.Url}dashboard/GrainState?{query}");

        Assert.Contains(answer, state);
    }

    [Fact]
    public async Task A_running_sweeps_page_sorts_by_a_setting_marks_the_chosen_and_overlays_their_forecasts()
    {
        const string Ridge = "Ridge: { model: linear, ridge_alpha: [1000, 0.001, 20] }";
        const string Others = "Theta: { model: theta }, Seasonal: { model: seasonal_naive }";
        const string Table = "select: ridge_alpha\ntable: { rows: method, significance: true }";
        await StartAsync(slots: 2);
        using var client = Host.Client();
        string grid = $"mu: 4, method: {{ {Ridge}, {Others}, Slow: {{ {Endless} }} }}";
        string sweep = await client.SubmitAsync("mixed", grid, rest: Table);
        await client.UntilAsync(sweep, status => status[TrialState.Succeeded] == 5);
        await Page.SetViewportAsync(new() { Width = 1280, Height = 800 });
        await Page.GoToAsync(await client.LinkAsync($"/sweeps/{sweep}", default));

        // Numbers sort by their value, and the trials without the setting come last.
        await ClickAsync("#trials th a[href*='sort=setting.ridge_alpha']");

        Assert.Equal(["0.001", "20", "1000", "", "", ""], await ColumnAsync("ridge_alpha"));
        Assert.DoesNotContain("horizon", await AllAsync("#trials th", "innerText"));

        await ClickAsync("#trials a[href*='state=chosen']");

        Assert.Equal(["Ridge", "Theta", "Seasonal"], await ColumnAsync("method"));
        Assert.Equal(["0.001", "", ""], await ColumnAsync("ridge_alpha"));
        Assert.Equal(3, (await AllAsync("#trials .badge.chosen", "innerText")).Length);

        // The forecasts are drawn when they are asked for, for any series and window, with any of the models.
        await Page.GoToAsync($"{Host.Url}sweeps/{sweep}");
        await ClickAsync("#forecasts a");

        string all = await PictureAsync();
        Assert.All(["truth", "Ridge", "Theta", "Seasonal"], name => Assert.Contains(name, all));

        string series = (await AllAsync("#forecasts option", "value"))[0];
        await Page.SelectAsync("#forecasts select", series);
        await Page.EvaluateExpressionAsync("document.querySelector('#forecasts [name=window]').value = 1");
        await ClickAsync("#forecasts button");
        await ClickAsync("#forecasts a.toggle");

        string some = await PictureAsync();
        Assert.All([series, "from row 1,921", "Theta"], text => Assert.Contains(text, some));
        Assert.DoesNotContain("Ridge", some);

        // The tests of significance come when the sweep has ended, without a reload.
        await ShowsAsync("#tables", "still to come");
        await client.CancelAsync(sweep, default);
        await ShowsAsync("#tables", "Diebold-Mariano");
        await Page.SetViewportAsync(new() { Width = 380, Height = 700 });
        Assert.True(await FitsItsWindowAsync());
    }

    private async Task<string[]> ColumnAsync(string title)
    {
        int place = Array.IndexOf(await AllAsync("#trials th", "innerText"), title);
        return await AllAsync($"#trials tbody td:nth-child({place + 1})", "innerText");
    }

    /// <summary>The overlay's SVG.</summary>
    private async Task<string> PictureAsync()
    {
        string source = Assert.Single(await AllAsync("#forecasts img", "src"));
        return Encoding.UTF8.GetString(Convert.FromBase64String(source.Split(',')[1]));
    }

    /// <summary>The grain's state as the dashboard shows it, once that meets the condition.</summary>
    private Task<JsonNode> StateAsync(Func<JsonNode, bool> condition)
    {
        return Wait.ForAsync(ReadAsync, state => state is not null && condition(state), state => $"{state}", 60);

        async Task<JsonNode> ReadAsync() =>
            await AllAsync("#content pre", "innerText") is [var json] ? JsonNode.Parse(json)["GetState"] : null;
    }
}
