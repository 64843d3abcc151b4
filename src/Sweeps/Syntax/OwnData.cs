using System.Globalization;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading;
using DeepTime.Engine.Settings;

namespace DeepTime.Sweeps.Syntax;

/// <summary>An entry of <c>datasets</c>. Only the command line opens its path.</summary>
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

    public Split SplitOf(int rows) => Split.ByShare(rows, TrainShare, TestShare);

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
        return new(
            entry.Key,
            map.Value(SweepKeys.OwnData, "path") ?? throw entry.Place.Error($"the dataset {entry.Key} needs a path."),
            reading,
            map.Value(SweepKeys.OwnData, "target"),
            shares[0],
            shares[2],
            entry.Place.ToString()
        )
        {
            IsPanel = isPanel,
            FindsYearlyPeaks = map.Value(SweepKeys.OwnData, "yearly_peaks") == "true",
        };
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
