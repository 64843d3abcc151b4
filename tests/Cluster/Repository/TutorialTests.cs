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
        string sweep = Regex.Match(page, "```yaml\n(.*?)```", RegexOptions.Singleline).Groups[1].Value;
        here.Folder.Write("shops.yaml", sweep);
        List<Child> servers = [];

        try
        {
            foreach (Match line in Regex.Matches(page, "^(coordinator|silo) (.*)$", RegexOptions.Multiline))
            {
                string command = line.Groups[1].Value;
                string rest = line.Groups[2].Value.Replace('\'', '"');
                string[] arguments = [.. CommandLineParser.SplitCommandLine(rest)];
                if (command == "silo")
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

        var forecast = Workspace.ParseCsv(File.ReadAllText(here.Folder["next.csv"]));
        Assert.Equal(14, forecast.Count);
        var trials = Workspace.ParseCsv(File.ReadAllText(here.Folder["on-cluster/trials.csv"]));
        var trained = trials.Where(trial => trial["method"] == "DeepTime");
        Assert.Equal(2, trained.DistinctBy(trial => trial["silo"]).Count());

        Task StartAsync(string program, string[] arguments, string ready)
        {
            servers.Add(new(here.Folder.Folder, Child.Program(program), arguments));
            return servers[^1].SaysAsync(ready);
        }
    }
}
