using System.Text.RegularExpressions;

namespace DeepTime.Tests.Repository;

/// <summary>The GitHub workflows, as far as they can be checked without GitHub.</summary>
public class WorkflowTests
{
    private static string[] Workflows => Directory.GetFiles(Repo.File(".github/workflows"));

    [Fact]
    public async Task Actionlint_accepts_the_workflows()
    {
        string actionlint = CondaForge.NeedProgram("actionlint");
        string shellcheck = CondaForge.NeedProgram("actionlint", "shellcheck");

        using var lint = new Child(Repo.Root, actionlint, ["-shellcheck", shellcheck, .. Workflows]);

        Assert.True(await lint.ExitAsync() == 0, lint.Out + lint.Errors);
    }

    [Fact]
    public async Task Shellcheck_accepts_the_scripts_that_they_run()
    {
        string shellcheck = CondaForge.NeedProgram("actionlint", "shellcheck");
        string[] scripts = [".ci/run", .. Directory.GetFiles(Repo.File("tests/kubernetes"))];

        using var lint = new Child(Repo.Root, shellcheck, ["--external-sources", .. scripts]);

        Assert.True(await lint.ExitAsync() == 0, lint.Out + lint.Errors);
    }

    /// <summary>GitHub hashes a missing file to an empty key, and the cache is then never renewed.</summary>
    [Fact]
    public void Every_file_that_a_cache_key_hashes_exists()
    {
        string text = string.Concat(Workflows.Select(File.ReadAllText));

        var calls = Regex.Matches(text, @"hashFiles\((?:\s*'(?<path>[^']*)'\s*,?)+\)");
        var paths = calls.SelectMany(call => call.Groups["path"].Captures).Select(path => path.Value).ToList();

        Assert.NotEmpty(paths);
        Assert.All(paths, path => Assert.True(File.Exists(Repo.File(path)), $"There is no {path}."));
    }
}
