namespace DeepTime.Tests.Coordinator;

/// <summary><c>data inspect</c> with the names that <c>data list</c> gives.</summary>
public sealed class InspectTests
{
    [Fact]
    public async Task A_benchmark_that_is_here_is_shown()
    {
        Repo.NeedBenchmark("ILI");

        var shown = await Workspace.CommandAsync("data", "inspect", "ili", "--data-dir", Repo.Benchmarks.Folder);

        Assert.Matches(@"Rows +966\s", shown.Expect(0).Out);
    }

    [Fact]
    public async Task A_generated_dataset_is_shown_as_generated()
    {
        var shown = await Workspace.CommandAsync("data", "inspect", "generated_seasons");

        Assert.Matches("Format +generated", shown.Expect(0).Out);
    }

    [Fact]
    public async Task A_benchmark_that_is_not_here_names_the_command_that_fetches_it()
    {
        using var empty = new Scratch();

        var refused = await Workspace.CommandAsync("data", "inspect", "ECL", "--data-dir", empty.Folder);

        Assert.Contains("'coordinator data fetch ECL'", refused.Expect(2).Errors);
    }

    [Fact]
    public async Task A_flag_for_reading_is_refused_and_not_ignored()
    {
        var refused = await Workspace.CommandAsync("data", "inspect", "generated_seasons", "--every", "week");

        Assert.Contains("Leave out --every", refused.Expect(2).Errors);
    }
}
