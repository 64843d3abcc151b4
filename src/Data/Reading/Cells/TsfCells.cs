using System.Globalization;
using System.Text;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Cells;

/// <summary>
/// The Monash archive's .tsf (Godahewa et al., 2021), as a long frame. After a header, each line has a series'
/// attributes with colons between them, and then its values. Every value keeps the number of its series' line.
/// </summary>
internal sealed class TsfCells(Source source, Func<Stream> open) : CellSource
{
    /// <summary>The comments before the header may take this many bytes.</summary>
    private const int HeadBytes = 1 << 16;

    private static readonly string[] StartFormats = ["yyyy-MM-dd HH-mm-ss", "yyyy-MM-dd"];

    public override string Description => "Monash .tsf";

    public override bool NamesColumns => true;

    public static bool Recognises(Func<Stream> open)
    {
        using var stream = open();
        byte[] head = new byte[HeadBytes];
        using var text = new StreamReader(new MemoryStream(head, 0, stream.ReadAtLeast(head, head.Length, false)));
        string? first = text.ReadToEnd().Split('\n', '\r').FirstOrDefault(line => line.Trim() is [not '#', ..]);
        return first?.Trim().Split(' ')[0].ToLowerInvariant() is "@relation" or "@attribute";
    }

    public override IEnumerable<CellRow> Rows()
    {
        using var lines = Lines().GetEnumerator();
        var (types, step) = ReadHeader(lines);
        int start = step is null ? -1 : types.IndexOf("date");
        var row = new CellRow();
        yield return Filled(row.Start(1), "unique_id", start < 0 ? null : "ds", "y");

        while (lines.MoveNext())
        {
            var (line, text) = lines.Current;
            string[] parts = text.Split(':');
            if (parts.Length != types.Count + 1)
                throw source.Error(
                    line,
                    $"it has {Words.Count(parts.Length - 1, "attribute")} before its values, "
                        + $"and the header declares {types.Count}."
                );
            string name = types.IndexOf("string") is >= 0 and var named ? parts[named] : $"line_{line}";
            DateTime? time = start < 0 ? null : StartOf(parts[start], line);
            var own = step is null
                ? null
                : step with
                {
                    DayOfMonth = time is { } day ? Times.StepFinder.DayOrMonthEnd(day) : 1,
                };
            string format = step is { Months: 0, Length.Days: 0 } ? "yyyy-MM-dd HH:mm:ss" : "yyyy-MM-dd";
            foreach (string value in parts[^1].TrimEnd(',').Split(','))
            {
                yield return Filled(row.Start(line), name, time?.ToString(format, CultureInfo.InvariantCulture), value);
                time = time is { } last ? own!.Next(last) : null;
            }
        }
    }

    private static CellRow Filled(CellRow row, string name, string? time, string value)
    {
        row.Add(name);
        if (time is not null)
            row.Add(time);
        row.Add(value);
        return row;
    }

    /// <summary>The attributes' types, and the step if the frequency is one that is known.</summary>
    private (List<string> Types, TimeStep? Step) ReadHeader(IEnumerator<(int Line, string Text)> lines)
    {
        List<string> types = [];
        TimeStep? step = null;
        while (lines.MoveNext())
        {
            switch (lines.Current.Text.ToLowerInvariant().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
            {
                case ["@data"]:
                    return (types, step);
                case ["@attribute", _, var type]:
                    types.Add(type);
                    break;
                case ["@frequency", var frequency]:
                    step = Shapes
                        .GatheringStep.TryParse(frequency.Replace("half_hourly", "30min", StringComparison.Ordinal))
                        ?.Step;
                    break;
                case [['@', ..], ..]:
                    break;
                default:
                    throw source.Error(lines.Current.Line, "it comes before @data, and does not start with @.");
            }
        }
        throw source.Error("it has no line that says @data.");
    }

    private DateTime StartOf(string text, int line) =>
        DateTime.TryParseExact(
            text.Trim(),
            StartFormats,
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out var start
        )
            ? start
            : throw source.Error(line, $"{Words.Quote(text)} is not a start such as 2018-01-31 00-00-00.");

    /// <summary>Those that are neither blank nor comments.</summary>
    private IEnumerable<(int Line, string Text)> Lines()
    {
        bool isUtf8;
        using (var stream = open())
        {
            (isUtf8, long length) = TextEncoding.Scan(stream, ReadLimits.Bytes);
            if (length > ReadLimits.Bytes)
                throw source.Error($"it unpacks to more than {ReadLimits.Bytes:N0} bytes, which is the limit.");
        }
        using var reader = new StreamReader(open(), isUtf8 ? Encoding.UTF8 : TextEncoding.Legacy);
        for (int line = 1; reader.ReadLine() is { } text; line++)
        {
            if (text.Trim() is [not '#', ..] trimmed)
                yield return (line, trimmed);
        }
    }
}
