using System.CommandLine;
using System.Text.Json;
using System.Text.RegularExpressions;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Silo;
using DeepTime.Sweeps.Syntax;
using Json.Schema;
using YamlDotNet.Serialization;

namespace DeepTime.Tests.Repository;

/// <summary>Keeps the manual true. With UPDATE_DOCS=1 the generated parts are rewritten, not compared.</summary>
public class DocsTests
{
    private static IEnumerable<string> Pages => Directory.GetFiles(Repo.File("docs"), "*.md").Append(Repo.File("README.md"));

    [Fact]
    public void The_references_and_the_schema_are_what_the_code_declares()
    {
        Current("sweeps/sweep.schema.json", _ => SweepSchema.Generate());
        Current(
            "docs/sweeps.md",
            Section("top", Keys(SweepKeys.Root)),
            Section("settings", Keys(SweepKeys.SettingsOf(ModelSet.BuiltIn))),
            Section("models", Models()),
            Section("table", Keys(SweepKeys.Table)),
            Section("plots", Keys(SweepKeys.Plot)),
            Section("search", Keys(SweepKeys.Search))
        );
        Current("docs/data.md", Section("reading", Keys(SweepKeys.OwnData)));

        var coordinator = DeepTime.Coordinator.Program.Create();
        var commands = coordinator
            .Subcommands.SelectMany(command =>
                command.Subcommands.Count == 0
                    ? [(command.Name, command)]
                    : command.Subcommands.Select(inner => ($"{command.Name} {inner.Name}", inner))
            )
            .Select(pair => (Name: pair.Item1, Command: pair.Item2))
            .Append((Name: "silo", Command: SiloCommand.Create()))
            .ToList();
        var options = commands
            .SelectMany(command =>
                command
                    .Command.Options.Where(option => option.Name is not ("--help" or "--version"))
                    .Select(option => (option, command.Name))
            )
            .Where(pair => !SweepKeys.Reading.Any(key => $"--{key.Name}" == pair.option.Name))
            .GroupBy(pair => pair.option, pair => pair.Name);
        Current(
            "docs/commands.md",
            Section(
                "commands",
                Table(
                    ["Command", "Does"],
                    commands.Select(command =>
                        Row(
                            $"`{(command.Name == "silo" ? "" : "coordinator ")}{string.Join(' ', command.Command.Arguments.Select(Usage).Prepend(command.Name))}`",
                            command.Command.Description
                        )
                    )
                )
            ),
            Section(
                "options",
                Table(
                    ["Option", "Variable", "Of", "Meaning"],
                    options.Select(option =>
                        Row(
                            $"`{$"{option.Key.Name} {option.Key.HelpName}".Trim()}`",
                            Regex.Match(option.Key.Description, @"(?<=\[)DEEPTIME_\w+(?=\])") is { Success: true } name ? $"`{name}`" : "",
                            option.Count() > 11 ? "most" : string.Join(", ", option),
                            Regex.Replace(option.Key.Description, @" \[DEEPTIME_\w+\]", "")
                        )
                    )
                )
            )
        );

        static string Usage(Argument argument) =>
            argument.Arity.MinimumNumberOfValues == 0
                ? $"[{argument.Name}]"
                : argument.Name + (argument.Arity.MaximumNumberOfValues > 1 ? "..." : "");
    }

    [Fact]
    public void The_schema_accepts_the_shipped_sweeps_and_refuses_mistakes()
    {
        var schema = JsonSchema.FromText(SweepSchema.Generate());
        Assert.All(Directory.GetFiles(Repo.File("sweeps"), "*.yaml").Select(File.ReadAllText).Concat(Examples()), yaml =>
            Assert.True(IsValid(yaml), yaml)
        );
        Assert.All(
            ["gird: {}", "settings: { epochs: 0 }", "grid: { horizn: [1] }", "grid: { m: { A: { backbone: sirn } } }", "table: { row: a }"],
            yaml => Assert.False(IsValid(yaml), yaml)
        );

        bool IsValid(string yaml) =>
            schema
                .Evaluate(
                    JsonSerializer.SerializeToElement(
                        new DeserializerBuilder().WithAttemptingUnquotedStringTypeDeserialization().Build().Deserialize<object>(yaml)
                    )
                )
                .IsValid;
    }

    [Fact]
    public void The_manuals_sweep_files_plan_and_its_commands_parse()
    {
        Assert.NotEmpty(Examples());
        Assert.All(Examples(), yaml => Assert.NotEmpty(Plans.Of(yaml).Trials));

        var lines = Blocks("sh")
            .SelectMany(block => block.Replace("\\\n", " ").Split('\n'))
            .Select(line => Regex.Match(line, @"^(coordinator|silo)\b([^#&]*)"))
            .Where(match => match.Success)
            .ToList();
        Assert.True(lines.Count > 20);
        Assert.All(lines, line =>
            Assert.Empty(
                (line.Groups[1].Value == "silo" ? SiloCommand.Create() : DeepTime.Coordinator.Program.Create())
                    .Parse(line.Groups[2].Value)
                    .Errors
            )
        );
    }

    [Fact]
    public void The_librarys_first_example_is_the_sample()
    {
        string sample = File.ReadAllText(Repo.File("samples/Forecast/Program.cs"));

        string example = Blocks("csharp", "library.md")[0];

        Assert.Equal(sample, example);
    }

    [Fact]
    public void The_engines_example_is_the_code_that_runs()
    {
        using var folder = new Scratch();
        folder.Write(
            "sales.csv",
            "day,units\n"
                + string.Concat(
                    Enumerable.Range(0, 210).Select(day => $"{new DateTime(2024, 1, 1).AddDays(day):yyyy-MM-dd},{100 + 10 * (day % 7)}\n")
                )
        );
        string source = File.ReadAllText(Repo.File("tests/Unit/Repository/LibraryExample.cs"));
        Assert.All(Blocks("csharp", "library.md")[^1].Split('\n'), line =>
            Assert.Contains(line.Replace("\"sales.csv\"", "data").Replace("\"sales.safetensors\"", "saved"), source)
        );

        using var output = new StringWriter();
        LibraryExample.Run(folder["sales.csv"], folder["sales.safetensors"], output);
        Assert.Matches(@"^Test MSE 0\.0\d+\n2024-07-29: (9[789]|10[012])\.\d\n$", output.ToString().ReplaceLineEndings("\n"));
    }

    [Fact]
    public void Every_link_leads_somewhere() =>
        Assert.All(
            from page in Pages
            from link in Regex.Matches(File.ReadAllText(page), @"\]\((?!http)([^)#]+)")
            select Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value),
            target => Assert.True(Path.Exists(target), target)
        );

    [Fact]
    public void The_walk_through_shows_the_code_that_is_tested()
    {
        string sources = File.ReadAllText(Repo.File("samples/OwnModel/PatchMixer.cs")) + File.ReadAllText(Repo.File("tests/Support/DriftModel.cs"));
        var lines = Blocks("csharp", "own-model.md").SelectMany(block => block.Split('\n')).ToList();
        Assert.True(lines.Count > 30);
        Assert.All(lines, line => Assert.Contains(line.Trim(), sources));
    }

    [Fact]
    public void The_files_that_the_method_names_for_the_equations_exist()
    {
        var names = Regex.Matches(File.ReadAllText(Repo.File("docs/method.md")), @"`([\w./]+\.cs)`");
        Assert.True(names.Count >= 6);
        Assert.All(names, name => Assert.True(File.Exists(Repo.File($"src/Engine/Models/{name.Groups[1].Value}")), name.Value));
    }

    private static List<string> Blocks(string language, string onlyPage = "") =>
        [
            .. Pages
                .Where(page => page.EndsWith(onlyPage, StringComparison.Ordinal))
                .SelectMany(page => Regex.Matches(File.ReadAllText(page), $"```{language}\n(.*?)```", RegexOptions.Singleline))
                .Select(block => block.Groups[1].Value),
        ];

    private static List<string> Examples() => [.. Blocks("yaml").Where(yaml => !yaml.Contains("patch_mixer"))];

    private static string Keys(IEnumerable<Setting> keys) =>
        Table(
            ["Key", "Values", "Default", "Meaning"],
            keys.Select(key =>
                Row(
                    $"`{key.Name}`",
                    key.Rule.Expected.Replace("a list, each item a name", "names").Replace("a list, each item", "a list, each"),
                    key.Default is null ? "" : $"`{key.Default}`",
                    key.Description
                )
            )
        );

    /// <summary>The settings that each model takes, with its default wherever that is not the one in the table of settings.</summary>
    private static string Models()
    {
        var general = SettingCatalog.Of(ModelCatalog.BuiltIn).ToDictionary(setting => setting.Name, setting => setting.Default);
        return Table(["Model", "Takes", "Its own defaults"], ModelCatalog.BuiltIn.Select(kind =>
        {
            var own = kind.Settings.Where(setting => setting.Default != general[setting.Name]).Select(setting => $"`{setting.Name}: {setting.Default}`");
            var taken = kind.Settings.Select(setting => setting.Name).Except(["horizon", "eval_stride", "origins", "holdout", "refit"]).Select(name => $"`{name}`");
            return Row($"`{kind.Name}`", string.Join(", ", taken), string.Join(", ", kind.Mu == 1 ? own : own.Prepend($"`mu: {kind.Mu}`")));
        }));
    }

    private static string Row(params string[] cells) =>
        $"| {string.Join(" | ", cells.Select(cell => cell.Replace("|", "\\|").Replace("/<name>", "/NAME")))} |\n";

    private static string Table(string[] header, IEnumerable<string> rows) =>
        Row(header) + Row([.. header.Select(_ => "---")]) + string.Concat(rows);

    private static Func<string, string> Section(string name, string content) =>
        page =>
        {
            string[] parts = Regex.Split(page, $"(?<=<!-- generated: {name} -->\n).*?(?=<!-- end -->)", RegexOptions.Singleline);
            Assert.Equal(2, parts.Length);
            return string.Join(content, parts);
        };

    private static void Current(string name, params Func<string, string>[] updates)
    {
        string path = Repo.File(name),
            text = File.Exists(path) ? File.ReadAllText(path) : "",
            fresh = updates.Aggregate(text, (page, update) => update(page));
        if (Environment.GetEnvironmentVariable("UPDATE_DOCS") == "1")
            File.WriteAllText(path, fresh);
        else
            Assert.True(text == fresh, $"{name} is out of date. Run the tests with UPDATE_DOCS=1.");
    }
}
