using System.Text;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Fuzz;

/// <summary>Reads a data file as a table and as a panel, and does with each what a command does next.</summary>
internal sealed class DataFile
{
    private const int StepsAhead = 3;

    private readonly string _path = Inputs.ScratchFile("data.csv");

    /// <summary>Every option with each of its usual values, as the first line of an input has them.</summary>
    public static IEnumerable<string> OptionWords =>
        SweepKeys
            .Reading.SelectMany(key => key.Rule.Words.DefaultIfEmpty("").Select(word => $" {key.Name}={word}"))
            .Concat(" every=day| every=15min| every=month| every=999y| holidays=US| time=none".Split('|'));

    /// <summary>The first line has the options, as in <c>every=day id=shop,item</c>. The file follows.</summary>
    public static (string Options, byte[] Content) Split(byte[] input)
    {
        int end = Array.IndexOf(input, (byte)'\n');
        return (Encoding.UTF8.GetString(input, 0, Math.Max(0, end)), input[(end + 1)..]);
    }

    public void Read(string optionLine, byte[] content)
    {
        if (OptionsOf(optionLine) is not { } options)
            return;
        File.WriteAllBytes(_path, content);

        if (Refusals.Read(() => SeriesReader.Read(_path, options), _path) is { Series: var series })
        {
            Refusals.Use(() => Continue(series.Time));
            Refusals.Use(() => Store(series.ToDataset()));
        }
        if (Refusals.Read(() => SeriesReader.ReadPanel(_path, options), _path) is { Panel: var panel })
        {
            Refusals.Use(() => Continue(panel.Longest.Time));
            Refusals.Use(() => Store(panel.ToDataset()));
        }
    }

    private static void Continue(Timeline? time)
    {
        _ = time?.StepText;
        time?.Continue(StepsAhead).Format(StepsAhead - 1);
    }

    /// <summary>Whatever the reader accepts must come back from the store as the same data.</summary>
    private static void Store(Dataset dataset)
    {
        var stored = Refusals.Read(() => Dataset.FromBytes(dataset.ToBytes(), "The dataset"), "The dataset");
        if (stored?.Id != dataset.Id)
            throw new InvalidDataException("The dataset does not come back as it was stored.");
    }

    /// <summary>Null if they are refused. The only file of holidays that may be opened is the input itself.</summary>
    private ReadOptions? OptionsOf(string line)
    {
        Dictionary<string, IReadOnlyList<string>> values = [];
        foreach (string option in line.Split(' '))
        {
            if (option.Split('=', 2) is [var key, var text])
                values[key] = text.Split(',');
        }
        var options = Refusals.Read(() => OwnData.ReadOptionsFrom(values.GetValueOrDefault), [.. values.Keys]);
        if (options?.Holidays is not { } place)
            return options;
        return options with { Holidays = HolidayCalendar.IsCountry(place) ? "US" : _path };
    }
}
