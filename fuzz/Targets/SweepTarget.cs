using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Fuzz.Targets;

/// <summary>A sweep file, through to its plan. Comments such as <c>#set mu=3</c> stand for options.</summary>
internal sealed class SweepTarget : ITarget
{
    private const string Name = "sweep.yaml";

    /// <summary>A larger grid is expanded but not planned. That would only take longer.</summary>
    private const int MostTrials = 400;

    private const long SiloBytes = 64L << 30;

    private static readonly string[] Places = [Name, "--set", "--only"];

    private readonly DataShape _table = SmallData.Table(2000).ToDataset().Shape;
    private readonly DataShape _panel = Panel.Of(SmallData.Table(200)).ToDataset().Shape;

    public IEnumerable<string> Words
    {
        get
        {
            IEnumerable<Setting>[] groups =
            [
                SweepKeys.Root,
                SweepKeys.SettingsOf(ModelSet.BuiltIn),
                SweepKeys.OwnData,
                SweepKeys.Table,
                SweepKeys.Plot,
                SweepKeys.Search,
                RangeReader.Kinds,
            ];
            var keys = groups.SelectMany(group => group).SelectMany(key => key.Rule.Words.Append(key.Name));
            return [.. keys, "&a ", "*a", "<<: ", "\n---\n", "\n#set ", "\n#only ", "!!str ", "? ", ": |\n"];
        }
    }

    public IEnumerable<byte[]> Seeds()
    {
        var files = Directory.GetFiles("sweeps", "*.yaml").Order().Concat(Inputs.Fixtures("*.yaml"));
        var texts = files.Select(WithoutComments).Concat(ModelCatalog.BuiltIn.Select(WithEverySetting));
        string[] others =
        [
            "settings: &a {dataset: ILI, horizon: 24}\ngrid: {m: {A: {<<: *a}, B: {model: linear}}, mu: [1, 3]}\n"
                + "#set seed=[1, 2]\n#only m=A\n#only mu=3",
            "datasets: {d: {path: d.csv, panel: true, id: [a, b], every: day, separator: tab}}\n"
                + "settings: {dataset: d, horizon: 4, origins: 2, holdout: 3}\n"
                + "search: {sampler: bayes, samples: 6, round: 2, rungs: [1, 2], space: {mu: {log: [1, 4]}, "
                + "layers: {integer: [1, 3]}, dropout: {uniform: [0, 0.5]}, model: {choice: [deeptime, nhits]}}}",
        ];
        return texts.Concat(others).Select(Inputs.BytesOf);
    }

    public void Run(byte[] input)
    {
        string text = TextEncoding.Decode(input);
        var source = new SweepSource(Name, text) { Set = Options(text, "#set "), Only = Options(text, "#only ") };
        if (Refusals.Read(() => new SweepFile(source, ModelSet.BuiltIn), Places) is not { } file)
            return;
        if (file.Expansion.Blocks.Sum(block => block.Count) <= MostTrials)
            Refusals.Read(() => Plan(file), Places);
    }

    private static string[] Options(string text, string start)
    {
        var lines = text.Split('\n').Where(line => line.StartsWith(start, StringComparison.Ordinal));
        return [.. lines.Select(line => line[start.Length..])];
    }

    private static string WithoutComments(string path) =>
        string.Join('\n', File.ReadLines(path).Where(line => !line.TrimStart().StartsWith('#')));

    private static string WithEverySetting(ModelKind model)
    {
        var given = model.Settings.Where(setting => setting is { Default: not null, Name: not "model" });
        string values = string.Concat(given.Select(setting => $"  {setting.Name}: {setting.Default}\n"));
        return $"grid: {{dataset: d, horizon: 24, model: {model.Name}}}\nsettings:\n{values}"
            + "datasets: {d: {path: d.csv, panel: false}}";
    }

    private SweepPlan Plan(SweepFile file)
    {
        Planner.Check(file);
        return Planner.Plan(file, [.. file.DataNeeded.Select(key => InfoOf(key, file))], SiloBytes);
    }

    private DataInfo InfoOf(DataKey key, SweepFile file)
    {
        var own = file.Datasets.FirstOrDefault(each => each.Name == key.Name);
        var shape = Benchmark.Named(key.Name)?.Shape ?? _table;
        if (own is { IsPanel: true })
        {
            file.MostHeldOut(own.Name);
            shape = _panel;
        }
        else if (own is not null)
        {
            shape = _table with { Split = own.SplitOf(_table.Split.TestEnd) };
        }
        return new(key, DataOrigin.File, key.Univariate ? shape with { Channels = 1 } : shape, $"{key}");
    }
}
