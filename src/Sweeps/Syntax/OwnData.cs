using System.Globalization;
using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading;
using DeepTime.Engine.Settings;

namespace DeepTime.Sweeps.Syntax;

/// <summary>An entry of <c>datasets</c>. Only the command line opens its path.</summary>
/// <param name="Path">Empty for a built-in dataset.</param>
/// <param name="Place">The file and line that declare it.</param>
public sealed record OwnData(
    string Name,
    string Path,
    ReadOptions Reading,
    string? Target,
    double TrainShare,
    double TestShare,
    string Place
)
{
    public bool IsPanel { get; init; }

    public bool FindsYearlyPeaks { get; init; }

    public bool IsBuiltIn => Path.Length == 0;

    /// <summary>Whether the entry gives the shares. Without them, a built-in dataset keeps its own split.</summary>
    public bool HasShares { get; init; }

    /// <summary>The rolling origins; 1 for a single split.</summary>
    public int Folds { get; init; } = 1;

    public Split SplitOf(int rows) => Split.ByShare(rows, TrainShare, TestShare);

    /// <summary>
    /// The folds' test parts follow each other, and make up the single split's. Each has a validation part of the usual
    /// length just before it, and trains on all earlier rows.
    /// </summary>
    /// <param name="usual">The dataset's split if this entry gave neither shares nor folds.</param>
    /// <param name="fold">From 1; 0 for the single split.</param>
    public Split SplitOf(Split usual, int fold)
    {
        var single = HasShares ? SplitOf(usual.TestEnd) : usual;
        if (fold == 0)
            return single;
        int shift = TestRowsOf(fold - 1);
        return new(single.TrainEnd + shift, single.ValidationEnd + shift, single.ValidationEnd + TestRowsOf(fold));

        int TestRowsOf(int folds) => (int)((long)(single.TestEnd - single.ValidationEnd) * folds / Folds);
    }

    /// <summary>Builds the options from the values of <see cref="SweepKeys.Reading"/>, by name.</summary>
    public static ReadOptions ReadOptionsFrom(Func<string, IReadOnlyList<string>?> values)
    {
        return new()
        {
            Time = One("time"),
            Columns = values("columns"),
            Id = values("id") is [var id] ? id : null,
            Ids = values("id") is [_, _, ..] ids ? ids : null,
            Layout = Word<FileLayout>("layout"),
            Every = One("every"),
            Aggregate = Word<Aggregation>("aggregate"),
            Absent = Word<AbsentRows>("absent"),
            Covariates = values("covariates") ?? [],
            Holidays = One("holidays"),
            Glitches = Word<Glitches>("glitches"),
            Missing = values("missing") ?? [],
            Dates = Word<DateOrder>("dates"),
            DecimalMark = Word<DecimalMark>("decimal"),
            Separator = values("separator")?[0] switch
            {
                null => null,
                "tab" or "\\t" => '\t',
                "space" => ' ',
                [var single] => single,
                var other => throw new InputException(
                    $"separator is '{other}'; it must be one character, tab or space."
                ),
            },
            Encoding = One("encoding"),
            Sheet = One("sheet"),
        };

        T? Word<T>(string name)
            where T : struct, Enum =>
            One(name) is { } word ? Enum.Parse<T>(word.Replace("_", ""), ignoreCase: true) : null;

        string? One(string name)
        {
            var rule = SweepKeys.Reading.Single(key => key.Name == name).Rule;
            return values(name) is [var text, ..]
                ? rule.Canonical(text) ?? throw new InputException($"{name} is '{text}'; it must be {rule.Expected}.")
                : null;
        }
    }

    internal static OwnData Parse(Entry entry)
    {
        var map = entry.Value is Scalar path
            ? new Mapping(entry.Place, [new("path", entry.Place, path)])
            : entry.Value.Map($"the dataset {entry.Key}");
        map.Only($"the dataset {entry.Key}", SweepKeys.OwnData);
        double[] shares =
        [
            .. ValueRule
                .Items(map.Value(SweepKeys.OwnData, "split")!)
                .Select(share => double.Parse(share, CultureInfo.InvariantCulture)),
        ];
        if (shares.Length != 3 || Math.Abs(shares.Sum() - 1) > 1e-6)
            throw map["split"]!.Place.Error(
                "split must be three shares that add up to 1, for training, validation and test, such as [0.7, 0.1, "
                    + "0.2]."
            );

        bool isPanel = map.Value(SweepKeys.OwnData, "panel") == "true";
        if (isPanel && map["split"] is { } split)
            throw split.Place.Error(
                "a panel has no split: each series' last horizon is its test. See origins and holdout."
            );

        if (isPanel && map["folds"] is { } folds)
            throw folds.Place.Error("a panel has no folds. To validate each series at several origins, see origins.");

        var given = SweepKeys.Reading.Where(key => map[key.Name] is not null);
        var texts = given.ToDictionary(key => key.Name, key => TextsOf(map, key));
        ReadOptions reading;
        try
        {
            reading = ReadOptionsFrom(texts.GetValueOrDefault);
        }
        catch (InputException error)
        {
            throw entry.Place.Error(error.Message);
        }
        string? file = map.Value(SweepKeys.OwnData, "path");
        return new(
            file is null ? BuiltInName(entry, map) : entry.Key,
            file ?? "",
            reading,
            map.Value(SweepKeys.OwnData, "target"),
            shares[0],
            shares[2],
            entry.Place.ToString()
        )
        {
            IsPanel = isPanel,
            FindsYearlyPeaks = map.Value(SweepKeys.OwnData, "yearly_peaks") == "true",
            HasShares = map["split"] is not null,
            Folds = int.Parse(map.Value(SweepKeys.OwnData, "folds")!, CultureInfo.InvariantCulture),
        };
    }

    /// <summary>An entry without a path can only say how a built-in dataset is split.</summary>
    private static string BuiltInName(Entry entry, Mapping map)
    {
        string name = Benchmark.Named(entry.Key)?.Name
            ?? GeneratedData.Named(entry.Key)?.Name
            ?? throw entry.Place.Error($"the dataset {entry.Key} needs a path.");
        return map.Entries.FirstOrDefault(key => key.Name is not ("folds" or "split")) is { } other
            ? throw other.Place.Error(
                $"the dataset {entry.Key} needs a path. Without one it takes only folds and split."
            )
            : name;
    }

    private static List<string> TextsOf(Mapping map, Setting key)
    {
        var node = map[key.Name]!;
        if (key.Rule.TakesList)
            return [.. node.OneOrMany.Select(item => item.Text(key.Name))];

        // A separator may be a blank, which reading it as a name would trim away.
        return [key.Name == "separator" ? node.Text(key.Name) : map.Value(key)!];
    }
}
