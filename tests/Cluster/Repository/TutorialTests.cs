using System.CommandLine.Parsing;
using System.Text.RegularExpressions;

namespace DeepTime.Tests.Repository;

[Collection(Alone.BesideOthers)]
public sealed class TutorialTests
{
    /// <summary>Both lines, in either order.</summary>
    private const string FrontEndIsReady = @"(?s)\A(?=.*Listening at)(?=.*Waiting for the first silo)";

    /// <summary>A sweep is saved under its name, over any earlier version.</summary>
    private const string CommandOrSweep = @"^(coordinator|silo) (.*)$|^```yaml\n(?<sweep>name: (?<name>\w+)[^`]*)```";

    [Fact]
    public async Task The_tutorials_commands_lead_from_an_empty_folder_to_a_forecast_a_table_and_a_cluster()
    {
        using var here = new Workspace();
        string page = File.ReadAllText(Repo.File("docs/tutorial.md"));
        List<Child> servers = [];

        try
        {
            foreach (Match line in Regex.Matches(page, CommandOrSweep, RegexOptions.Multiline))
            {
                if (line.Groups["name"].Success)
                {
                    here.Folder.Write($"{line.Groups["name"]}.yaml", line.Groups["sweep"].Value);
                    continue;
                }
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
        var tuned = Workspace.ParseCsv(File.ReadAllText(here.Folder["results/tuning/trials.csv"]));
        Assert.Equal([24, 24], tuned.CountBy(trial => trial["method"]).Select(method => method.Value).Take(2));

        Task StartAsync(string program, string[] arguments, string ready)
        {
            servers.Add(new(here.Folder.Folder, Child.Program(program), arguments));
            return servers[^1].SaysAsync(ready);
        }
    }
}
