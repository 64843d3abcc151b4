using System.Text.Json.Nodes;
using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Coordinator;

/// <summary>Colleagues who share a store, and give their sweeps the same name.</summary>
public sealed class OwnerTests : IDisposable
{
    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_name_cancels_the_askers_sweep_and_not_a_colleagues_later_one()
    {
        string ann = await LeaveRunningAsync("ann", horizon: 3);
        string ben = await LeaveRunningAsync("ben", horizon: 4);

        (await _here.RunAsync("cancel", "sweep", "--owner", "Ann")).Expect(0);

        Assert.Equal(SweepPhase.Cancelled, (await _here.Store.ReadSweepAsync(ann)).Phase);
        Assert.Equal(SweepPhase.Running, (await _here.Store.ReadSweepAsync(ben)).Phase);
    }

    [Fact]
    public async Task The_very_same_sweep_is_one_for_each_owner_and_shares_its_trials()
    {
        string ann = await SubmitAsync("ann", horizon: 3);
        string ben = await SubmitAsync("ben", horizon: 3);

        Assert.NotEqual(ann, ben);

        // Submitted again, each keeps its id, and the one trial has still run only once.
        string annAgain = await SubmitAsync("ann", horizon: 3);
        string benAgain = await SubmitAsync("ben", horizon: 3);

        Assert.Equal((ann, ben), (annAgain, benAgain));
        var trial = Assert.Single(await Workspace.RecordsAsync(_here.Store));
        Assert.Single(trial.Value.Attempts);
        var list = await _here.RunAsync("list");
        Assert.Matches($"{ben} .* ben\n{ann} .* ann\n", list.Out.ReplaceLineEndings("\n"));
    }

    [Fact]
    public async Task A_name_that_only_a_colleague_has_is_theirs_and_says_so()
    {
        string ann = await SubmitAsync("ann", horizon: 3);

        var status = (await _here.RunAsync("status", "sweep", "--owner", "cem")).Expect(0);

        Assert.StartsWith(ann, status.Out);
        Assert.Contains("Its owner is ann.", status.Out);
    }

    [Theory]
    [InlineData("cancel")]
    [InlineData("status")]
    [InlineData("watch")]
    [InlineData("best")]
    [InlineData("report")]
    public async Task A_name_that_several_colleagues_have_is_refused_with_their_ids(string command)
    {
        string ann = await SubmitAsync("ann", horizon: 3);
        string ben = await SubmitAsync("ben", horizon: 4);

        var refusal = (await _here.RunAsync(command, "sweep", "--owner", "cem")).Expect(2);

        Assert.Contains($"{ben} (ben), {ann} (ann)", refusal.Errors);
    }

    [Fact]
    public async Task Through_a_front_end_the_variable_names_the_owner_and_status_takes_their_latest()
    {
        string ann = await SubmitAsync("ann", horizon: 3);
        await SubmitAsync("ben", horizon: 4);
        using var serve = _here.Start(["serve", "--listen", "http://127.0.0.1:0"]);
        await serve.SaysAsync("Listening at");

        using var named = _here.Start(["status", "sweep", "--json"], ("DEEPTIME_OWNER", "ann"));
        using var latest = _here.Start(["status", "--json"], ("DEEPTIME_OWNER", "ann"));

        Assert.Equal((0, 0), (await named.ExitAsync(), await latest.ExitAsync()));
        Assert.All([named, latest], status => Assert.Equal(ann, (string)JsonNode.Parse(status.Out)["id"]));
    }

    [Fact]
    public async Task An_edited_sweep_warns_of_its_unfinished_version_and_replaces_only_the_owners_own()
    {
        string old = await LeaveRunningAsync("ann", horizon: 3);
        string colleagues = await LeaveRunningAsync("ben", horizon: 4);
        const string Edited = "grid: { dataset: generated_seasons, horizon: 5, model: repeat }";

        var warned = (await _here.SubmitAsync(Edited, "--owner", "ann")).Expect(0);
        var phaseAfterWarning = (await _here.Store.ReadSweepAsync(old)).Phase;
        (await _here.SubmitAsync(Edited, "--owner", "ann", "--replace")).Expect(0);

        Assert.Matches($"Warning: your sweep {old} .* --replace", warned.Errors);
        Assert.DoesNotContain(colleagues, warned.Errors);
        Assert.Equal(SweepPhase.Running, phaseAfterWarning);
        Assert.Equal(SweepPhase.Cancelled, (await _here.Store.ReadSweepAsync(old)).Phase);
        Assert.Equal(SweepPhase.Running, (await _here.Store.ReadSweepAsync(colleagues)).Phase);
    }

    [Fact]
    public async Task Cancel_names_the_other_running_version_and_takes_it_the_second_time()
    {
        string older = await LeaveRunningAsync("ann", horizon: 3);
        string newer = await LeaveRunningAsync("ann", horizon: 4);

        var first = (await _here.RunAsync("cancel", "sweep", "--owner", "ann")).Expect(0);
        var second = (await _here.RunAsync("cancel", "sweep", "--owner", "ann")).Expect(0);

        Assert.StartsWith($"{newer} is cancelled", first.Out);
        Assert.Contains($"{older} has the same name", first.Out);
        Assert.StartsWith($"{older} is cancelled", second.Out);
    }

    private async Task<string> SubmitAsync(string owner, int horizon)
    {
        string sweep = $"grid: {{ dataset: generated_seasons, horizon: {horizon}, model: repeat }}";
        (await _here.SubmitAsync(sweep, "--owner", owner)).Expect(0);
        return (await _here.Store.ListSweepsAsync())[0].Id;
    }

    private async Task<string> LeaveRunningAsync(string owner, int horizon)
    {
        string sweep = await SubmitAsync(owner, horizon);
        await _here.Store.UpdateSweepAsync(sweep, record => record with { Phase = SweepPhase.Running, Counts = null });
        return sweep;
    }
}
