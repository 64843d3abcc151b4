namespace DeepTime.Tests.Coordinator;

/// <summary>Standard streams that cannot be written.</summary>
public sealed class OutputTests : IDisposable
{
    private readonly Workspace _here = new();

    public OutputTests()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "This needs /dev/full.");
        _here.Folder.Write("sweep.yaml", "grid: { dataset: generated_seasons, horizon: 3, model: repeat }");
    }

    public void Dispose() => _here.Dispose();

    [Theory]
    [InlineData("--help > /dev/full")]
    [InlineData("data example > /dev/full")]
    [InlineData("list --json > /dev/full")]
    [InlineData("plan sweep.yaml >&-")]
    public async Task A_failed_output_is_one_line_and_a_failure(string line)
    {
        using var command = Start(line);

        Assert.Equal(2, await command.ExitAsync());
        Assert.Matches(@"\AThe output cannot be written: .*\n\z", command.Errors);
    }

    [Theory]
    [InlineData("> /dev/full", 2)]
    [InlineData(">&-", 2)]
    [InlineData("2> /dev/full", 0)]
    [InlineData("2>&-", 0)]
    public async Task Submit_still_writes_its_results(string redirection, int exit)
    {
        using var submit = Start($"submit sweep.yaml --out out {redirection}");

        Assert.Equal(exit, await submit.ExitAsync());
        Assert.Equal("succeeded", _here.Trials().Single()["state"]);
    }

    private Child Start(string line) =>
        new(_here.Folder.Folder, "/bin/sh", ["-c", $"exec '{Child.Program("coordinator")}' {line}"]);
}
