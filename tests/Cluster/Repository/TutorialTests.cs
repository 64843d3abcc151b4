using System.CommandLine.Parsing;
using System.Text.RegularExpressions;

namespace DeepTime.Tests.Repository;

[Collection(Alone.BesideOthers)]
public sealed class TutorialTests
{
    /// <summary>Both lines, in either order.</summary>
    private const string FrontEndIsReady = @"(?s)\A(?=.*Listening at)(?=.*Waiting for the first silo)";

    [Fact]
    public async Task The_tutorials_commands_lead_from_an_empty_folder_to_a_forecast_a_table_and_a_cluster()
    {
        using var here = new Workspace();
        string page = File.ReadAllText(Repo.File("docs/tutorial.md"));
        here.Folder.Write(
            "shops.yaml",
            Regex.Match(page, "```yaml\n(.*?)```", RegexOptions.Singleline).Groups[1].Value
        );
        List<Child> servers = [];
        try
        {
            foreach (Match line in Regex.Matches(page, "^(coordinator|silo) (.*)$", RegexOptions.Multiline))
            {
                string[] arguments = [.. CommandLineParser.SplitCommandLine(line.Groups[2].Value.Replace('\'', '"'))];
                if (line.Groups[1].Value == "silo")
                    await Task.WhenAll(
                        StartAsync("silo", arguments, "has joined"),
                        StartAsync("silo", arguments, "has joined")
                    );
                else if (arguments[0] == "serve")
                    await StartAsync("coordinator", [.. arguments, "--listen", "https://127.0.0.1:0"], FrontEndIsReady);
                else
                    Child.Output(here.Folder.Folder, Child.Program("coordinator"), arguments);
            }
        }
        finally
        {
            servers.ForEach(server => server.Dispose());
        }

        Assert.Equal(14, Workspace.ParseCsv(File.ReadAllText(here.Folder["next.csv"])).Count);
        var trials = Workspace.ParseCsv(File.ReadAllText(here.Folder["on-cluster/trials.csv"]));
        Assert.Equal(
            2,
            trials.Where(trial => trial["method"] == "DeepTime").DistinctBy(trial => trial["silo"]).Count()
        );

        Task StartAsync(string program, string[] arguments, string ready)
        {
            servers.Add(new(here.Folder.Folder, Child.Program(program), arguments));
            return servers[^1].SaysAsync(ready);
        }
    }
}
