using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Syntax;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;
using YamlDotNet.Serialization;

namespace DeepTime.Sweeps.Results;

/// <summary>
/// Writes each cell's chosen settings as a sweep file, whose trials are exactly the chosen ones. It needs only the
/// plan, and so no plug-in.
/// </summary>
public static class BestSweep
{
    private const int LongestStem = 90;

    public static string Write(SweepResults results)
    {
        var plan = results.Plan;
        var table = plan.Tables[0];
        var cells = results.Cells(table).FindAll(cell => cell.Chosen is not null);
        if (cells.Count == 0)
            throw new InputException($"No cell of {plan.Name} has a result yet.");

        var entries = cells.ConvertAll(SettingsOf);
        var common = entries[0]
            .Where(pair => entries.All(entry => entry.GetValueOrDefault(pair.Key) == pair.Value))
            .ToDictionary();
        var root = new YamlMappingNode { { "name", $"{plan.Name[..Math.Min(plan.Name.Length, LongestStem)]}_best" } };
        string header = $"# The settings that validation chose in each cell of {plan.Id}.\n";
        if (YamlReader.ReadFile(plan.Source.FileName, plan.Source.Text).Map("a sweep file")["datasets"] is { } datasets)
        {
            root.Add("datasets", Copy(datasets));
            header += "# Save this beside that sweep's file, since the datasets' paths are relative to it.\n";
        }
        root.Add("settings", new YamlMappingNode(common.Select(pair => Pair(pair.Key, ValueOf(pair.Value)))));

        var grid = cells.Zip(entries, (cell, entry) =>
            EntryOf(cell, entry.Where(pair => !common.ContainsKey(pair.Key)), results)
        );
        root.Add("grid", new YamlMappingNode { { UnusedName("cell", plan), new YamlSequenceNode(grid) } });
        if (plan.Objective != Objective.Mse)
            root.Add("objective", plan.Objective.ToString().ToLowerInvariant());
        root.Add("table", TableOf(table, cells));
        return header + new SerializerBuilder().WithNewLine("\n").Build().Serialize(root);
    }

    /// <summary>
    /// Without the seed. What the point shows wins, so that mu stays mu, and a table's keys stay in it.
    /// </summary>
    private static OrderedDictionary<string, string> SettingsOf(CellResult cell)
    {
        var trial = cell.Seeds[0].Trial;
        var settings = new OrderedDictionary<string, string> { ["dataset"] = cell.Point.Data.Name };
        if (cell.Point.Data.Univariate)
            settings["features"] = "univariate";
        if (trial.Device != DeviceNeed.Auto)
            settings["device"] = trial.Device.ToString().ToLowerInvariant();
        foreach (var (name, value) in CanonicalSettings.Pairs(trial.Settings))
            settings[name] = value;
        if (!ModelSet.BuiltIn.ParseSettings(trial.Settings).Uses("lookback"))
            settings.Remove("lookback");
        foreach (var (axis, value) in cell.Point.Values.Where(pair => cell.Point.IsSetting(pair.Key)))
            settings[axis] = value;
        if (settings.ContainsKey("mu"))
            settings.Remove("lookback");
        settings.Remove("seed");
        return settings;
    }

    private static YamlMappingNode EntryOf(
        CellResult cell,
        IEnumerable<KeyValuePair<string, string>> own,
        SweepResults results
    )
    {
        var entry = new YamlMappingNode { Style = MappingStyle.Flow };
        foreach (
            string group in results
                .Plan.Tables[0]
                .Keys.Where(key => !results.Plan.IsSetting(key) && cell.Point[key].Length > 0)
        )
            entry.Add(group, new YamlMappingNode { { Text(cell.Point[group]), new YamlMappingNode() } });

        // In a grid a list means alternatives, so a setting's own list goes within another.
        foreach (var (name, value) in own)
            entry.Add(name, ValueOf(value) is YamlSequenceNode list ? Flow([list]) : Text(value));

        var seeds = cell.Chosen!.Trials.Select(id => SeedOf(results.Trials[id].Trial)).ToList();
        if (seeds is not ["0"])
            entry.Add("seed", Flow(seeds.Select(Text)));
        return entry;

        static string SeedOf(PlannedTrial trial) =>
            CanonicalSettings.Pairs(trial.Settings).ToDictionary().GetValueOrDefault("seed", "0");
    }

    private static YamlMappingNode TableOf(TableSpec table, List<CellResult> cells)
    {
        var node = new YamlMappingNode { { "rows", Flow(table.Rows.Where(IsShown).Select(Text)) } };
        if (table.Columns.Any(IsShown))
            node.Add("columns", Flow(table.Columns.Where(IsShown).Select(Text)));
        node.Add("metrics", Flow(table.Metrics.Select(Text)));
        return node;

        bool IsShown(string axis) => cells.Exists(cell => cell.Point[axis].Length > 0);
    }

    private static string UnusedName(string name, SweepPlan plan) =>
        plan.Axes.Contains(name) ? UnusedName($"{name}_", plan) : name;

    private static YamlNode Copy(Node node) =>
        node switch
        {
            Mapping map => new YamlMappingNode(map.Entries.Select(entry => Pair(entry.Key, Copy(entry.Value)))),
            Sequence list => Flow(list.Items.Select(Copy)),
            _ => Text(((Syntax.Scalar)node).Value),
        };

    private static YamlNode ValueOf(string value) =>
        value is ['[', .., ']'] ? Flow(ValueRule.Items(value).Select(Text)) : Text(value);

    private static KeyValuePair<YamlNode, YamlNode> Pair(string key, YamlNode value) => new(Text(key), value);

    private static YamlSequenceNode Flow(IEnumerable<YamlNode> items) => new(items) { Style = SequenceStyle.Flow };

    /// <summary>Double quotes have escapes for control characters, which the terminal would not be given.</summary>
    private static YamlNode Text(string text) =>
        new YamlScalarNode(text)
        {
            Style =
                text is "~" or "null" or "<<" || text.Any(char.IsControl) ? ScalarStyle.DoubleQuoted : ScalarStyle.Any,
        };
}
