namespace DeepTime.Tests.Coordinator;

/// <summary>What becomes of the results that a folder already has.</summary>
public sealed class ResultFolderTests : IDisposable
{
    private const string Sweep = """
        settings: { dataset: generated_seasons }
        grid: { model: [linear, repeat], horizon: [7, 14] }
        table: { rows: horizon, columns: model }
        """;

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Theory]
    [InlineData("--only", "horizon=7")]
    [InlineData("--set", "horizon=7")]
    public async Task A_part_goes_where_the_whole_did_once_that_is_moved_beside_it(string flag, string value)
    {
        await SubmitAsync(Sweep);
        string whole = Read("sweep/trials.csv");
        _here.Folder.Write("results/sweep/notes.txt", "mine");

        var part = await SubmitAsync(Sweep, flag, value);

        Assert.Equal(2, Workspace.ParseCsv(Read("sweep/trials.csv")).Count);
        Assert.Equal(whole, Read("sweep.earlier-1/trials.csv"));
        Assert.Contains($"moved to {_here.Folder["results/sweep.earlier-1"]}", part.Errors);
        Assert.Equal("mine", Read("sweep/notes.txt"));
    }

    [Fact]
    public async Task A_report_of_a_part_moves_the_whole_within_a_folder_of_the_users_choice()
    {
        (await _here.SubmitAsync(Sweep)).Expect(0);
        string whole = _here.Result("table.tex");
        await SubmitAsync(Sweep, "--only", "horizon=7");

        (await _here.RunAsync("report", "sweep", "--out", _here.Folder["out"])).Expect(0);

        Assert.Equal(whole, _here.Result("earlier-1/table.tex"));
    }

    [Fact]
    public async Task Nothing_is_moved_for_the_same_part_again_or_for_the_whole()
    {
        await SubmitAsync(Sweep, "--only", "horizon=7");

        await SubmitAsync(Sweep, "--only", "horizon=7");
        await SubmitAsync(Sweep);

        Assert.Single(Directory.GetDirectories(_here.Folder["results"]));
    }

    [Fact]
    public async Task A_list_of_trials_that_a_spreadsheet_has_saved_is_moved_too()
    {
        await SubmitAsync(Sweep);
        string saved = Read("sweep/trials.csv").Replace(',', ';');
        _here.Folder.Write("results/sweep/trials.csv", saved);

        await SubmitAsync(Sweep, "--only", "horizon=7");

        Assert.Equal(saved, Read("sweep.earlier-1/trials.csv"));
    }

    [Fact]
    public async Task A_table_that_the_sweep_no_longer_has_is_pointed_out()
    {
        await SubmitAsync($"{Sweep}\ntables: {{ short: {{ columns: model, only: {{ horizon: 7 }} }} }}");

        var edited = await SubmitAsync(Sweep);

        Assert.Contains("also has table_short.md, table_short.tex, which this run did not write", edited.Errors);
    }

    private string Read(string name) => File.ReadAllText(_here.Folder[$"results/{name}"]);

    private async Task<Outcome> SubmitAsync(string yaml, params string[] options)
    {
        string file = _here.Folder.Write("sweep.yaml", yaml);
        return (await _here.RunAsync(["submit", file, "--out", _here.Folder["results/sweep"], .. options])).Expect(0);
    }
}
