using System.Text.Json;
using System.Text.RegularExpressions;
using DeepTime.Engine.Models;
using DeepTime.Silo;
using DeepTime.Sweeps.Syntax;
using Json.Schema;
using YamlDotNet.Serialization;

namespace DeepTime.Tests.Repository;

/// <summary>Keeps the manual true. With UPDATE_DOCS=1 the generated parts are rewritten, not compared.</summary>
public class DocsTests
{
    private static IEnumerable<string> Pages =>
        Directory.GetFiles(Repo.File("docs"), "*.md").Append(Repo.File("README.md"));

    [Fact]
    public void The_schema_is_what_the_code_declares() =>
        AssertCurrent("sweeps/sweep.schema.json", _ => SweepSchema.Generate());

    [Fact]
    public void The_reference_of_sweep_files_is_what_the_code_declares() =>
        AssertCurrent(
            "docs/sweeps.md",
            Section("top", ReferenceTables.Keys(SweepKeys.Root)),
            Section("settings", ReferenceTables.Keys(SweepKeys.SettingsOf(ModelSet.BuiltIn))),
            Section("models", ReferenceTables.Models())
        );

    [Fact]
    public void The_reference_of_tables_and_plots_is_what_the_code_declares() =>
        AssertCurrent(
            "docs/tables.md",
            Section("table", ReferenceTables.Keys(SweepKeys.Table)),
            Section("plots", ReferenceTables.Keys(SweepKeys.Plot))
        );

    [Fact]
    public void The_reference_of_searches_is_what_the_code_declares() =>
        AssertCurrent("docs/search.md", Section("search", ReferenceTables.Keys(SweepKeys.Search)));

    [Fact]
    public void The_reference_of_reading_options_is_what_the_code_declares() =>
        AssertCurrent("docs/data.md", Section("reading", ReferenceTables.Keys(SweepKeys.OwnData)));

    [Fact]
    public void The_reference_of_commands_is_what_the_code_declares() =>
        AssertCurrent(
            "docs/commands.md",
            Section("commands", ReferenceTables.Commands()),
            Section("options", ReferenceTables.Options())
        );

    [Fact]
    public void The_schema_accepts_the_shipped_sweeps_and_refuses_mistakes()
    {
        var shipped = Directory.GetFiles(Repo.File("sweeps"), "*.yaml").Select(File.ReadAllText);
        string[] mistakes =
        [
            "gird: {}",
            "settings: { epochs: 0 }",
            "grid: { horizn: [1] }",
            "grid: { m: { A: { backbone: sirn } } }",
            "table: { row: a }",
        ];

        var schema = JsonSchema.FromText(SweepSchema.Generate());

        Assert.All(shipped.Concat(Examples()), yaml => Assert.True(IsValid(yaml), yaml));
        Assert.All(mistakes, yaml => Assert.False(IsValid(yaml), yaml));

        bool IsValid(string yaml)
        {
            var reader = new DeserializerBuilder().WithAttemptingUnquotedStringTypeDeserialization().Build();
            var json = JsonSerializer.SerializeToElement(reader.Deserialize<object>(yaml));
            return schema.Evaluate(json).IsValid;
        }
    }

    [Fact]
    public void The_manuals_sweep_files_plan()
    {
        var examples = Examples();

        Assert.NotEmpty(examples);
        Assert.All(examples, yaml => Assert.NotEmpty(Plans.Of(yaml).Trials));
    }

    [Fact]
    public void The_manuals_commands_parse()
    {
        var lines = Blocks("sh")
            .SelectMany(block => block.Replace("\\\n", " ").Split('\n'))
            .Select(line => Regex.Match(line, @"^(coordinator|silo)\b([^#&]*)"))
            .Where(match => match.Success)
            .ToList();

        Assert.True(lines.Count > 20);
        Assert.All(lines, line =>
        {
            var program = line.Groups[1].Value == "silo" ? SiloCommand.Create() : DeepTime.Coordinator.Program.Create();
            Assert.Empty(program.Parse(line.Groups[2].Value).Errors);
        });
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
        string source = File.ReadAllText(Repo.File("tests/Unit/Repository/LibraryExample.cs"));

        string example = Blocks("csharp", "library.md")[^1];

        string withParameters = example.Replace("\"sales.csv\"", "data").Replace("\"sales.safetensors\"", "saved");
        Assert.All(withParameters.Split('\n'), line => Assert.Contains(line, source));
    }

    [Fact]
    public void The_engines_example_forecasts_a_weekly_pattern()
    {
        using var folder = new Scratch();
        var first = new DateTime(2024, 1, 1);
        var rows = Enumerable.Range(0, 210).Select(day => $"{first.AddDays(day):yyyy-MM-dd},{100 + 10 * (day % 7)}\n");
        folder.Write("sales.csv", "day,units\n" + string.Concat(rows));
        using var output = new StringWriter();

        LibraryExample.Run(folder["sales.csv"], folder["sales.safetensors"], output);

        string printed = output.ToString().ReplaceLineEndings("\n");
        Assert.Matches(@"^Test MSE 0\.0\d+\n2024-07-29: (9[789]|10[012])\.\d\n$", printed);
    }

    [Fact]
    public void Every_link_leads_somewhere()
    {
        var targets =
            from page in Pages
            from link in Regex.Matches(File.ReadAllText(page), @"\]\((?!http)([^)#]+)")
            select Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value);

        Assert.All(targets, target => Assert.True(Path.Exists(target), target));
    }

    [Fact]
    public void The_walk_through_shows_the_code_that_is_tested()
    {
        string sources =
            File.ReadAllText(Repo.File("samples/OwnModel/PatchMixer.cs"))
            + File.ReadAllText(Repo.File("tests/Support/DriftModel.cs"));

        var lines = Blocks("csharp", "own-model.md").SelectMany(block => block.Split('\n')).ToList();

        Assert.True(lines.Count > 30);
        Assert.All(lines, line => Assert.Contains(line.Trim(), sources));
    }

    [Fact]
    public void The_files_that_the_method_names_for_the_equations_exist()
    {
        string page = File.ReadAllText(Repo.File("docs/method.md"));

        var names = Regex.Matches(page, @"`([\w./]+\.cs)`").Select(match => match.Groups[1].Value).ToList();

        Assert.True(names.Count >= 6);
        Assert.All(names, name => Assert.True(File.Exists(Repo.File($"src/Engine/Models/{name}")), name));
    }

    private static List<string> Blocks(string language, string onlyPage = "")
    {
        var blocks =
            from page in Pages
            where page.EndsWith(onlyPage, StringComparison.Ordinal)
            from block in Regex.Matches(File.ReadAllText(page), $"```{language}\n(.*?)```", RegexOptions.Singleline)
            select block.Groups[1].Value;
        return [.. blocks];
    }

    private static List<string> Examples() => [.. Blocks("yaml").Where(yaml => !yaml.Contains("patch_mixer"))];

    private static Func<string, string> Section(string name, string content) =>
        page =>
        {
            string generated = $"(?<=<!-- generated: {name} -->\n).*?(?=<!-- end -->)";
            string[] parts = Regex.Split(page, generated, RegexOptions.Singleline);
            Assert.Equal(2, parts.Length);
            return string.Join(content, parts);
        };

    private static void AssertCurrent(string name, params Func<string, string>[] updates)
    {
        string path = Repo.File(name);
        string text = File.Exists(path) ? File.ReadAllText(path) : "";
        string fresh = updates.Aggregate(text, (page, update) => update(page));
        if (Environment.GetEnvironmentVariable("UPDATE_DOCS") == "1")
            File.WriteAllText(path, fresh);
        else
            Assert.True(text == fresh, $"{name} is out of date. Run the tests with UPDATE_DOCS=1.");
    }
}
