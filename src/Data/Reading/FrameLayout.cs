using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Reading.Shapes;
using DeepTime.Engine.Reading.Times;

namespace DeepTime.Engine.Reading;

/// <summary>
/// Where the frame starts, what its columns are called and which of them tell the time, judged from the first rows.
/// </summary>
/// <param name="Header">The header's cells as written; empty if there is none.</param>
/// <param name="Names">A name for every column. No two are the same.</param>
/// <param name="Time">The columns that together give a row's time; empty if there are none.</param>
internal sealed record FrameLayout(int FirstLine, string[] Header, string[] Names, int[] Time)
{
    /// <summary>A file is double-spaced if its rows lie more than this many lines apart on average.</summary>
    private const double DoubleSpacing = 1.8;

    public bool HasHeader => Header.Length > 0;

    /// <summary>Whether an empty line follows nearly every row, so that empty lines do not stand for gaps.</summary>
    public bool IsDoubleSpaced { get; private init; }

    /// <summary>The header's times, if time runs across the columns.</summary>
    public TimeHeader? Across { get; private init; }

    /// <summary>The header's line, or without one the first of the values.</summary>
    public int HeaderLine { get; private init; }

    public string[] TimeNames => [.. Time.Select(column => Names[column])];

    public static FrameLayout Find(Source source, CellSource cells)
    {
        var sample = FrameSample.Take(source, cells);
        if (TimeHeaderFinder.Find(source, sample) is { } across)
            return OfTimeHeader(source, sample, across);

        int first = cells.NamesColumns ? 1 : sample.FirstDataRow();
        if (first < 0 || first >= sample.Rows.Length)
            throw source.Error("it has no rows of numbers.");
        int firstLine = sample.Lines[first];
        string[][] data = sample.Rows[first..];

        int headerRow = sample.HeaderRow(first, cells.NamesColumns);
        bool hasHeader = headerRow >= 0;
        var (header, headerRows) = hasHeader ? StackedHeader.Merge(sample, headerRow, first) : ([], 0);
        NoteTitles(source, sample, titles: first - headerRows, firstLine);

        // With a series on each row, the rows may differ in length.
        bool isAcross = source.Options.Layout == FileLayout.Across;
        int usualWidth = data.Select(row => row.Length).Order().ElementAt(isAcross ? ^1 : data.Length / 2);
        int width = Math.Max(header.Length, usualWidth);
        if (hasHeader && width > header.Length && data.All(row => row.Length != header.Length))
        {
            // R writes no name for its column of row names.
            bool lacksRowNames = width == header.Length + 1 && StartWithRowNumbers(data);
            if (!lacksRowNames)
                throw HeaderTooShort(source, sample, headerRow, first);
            header = ["", .. header];
        }

        string[] names = UniqueNames(header, width);
        NoteRepeatedName(source, header);
        int[] time = isAcross ? [] : TimeColumnFinder.Find(source, names, data);
        int linesSpanned = sample.Lines[^1] - firstLine;
        return new(firstLine, header, names, time)
        {
            HeaderLine = sample.Lines[hasHeader ? headerRow : first],
            IsDoubleSpaced = isAcross || linesSpanned > DoubleSpacing * (data.Length - 1),
        };
    }

    public int Column(Source source, string name)
    {
        int index = Series.Find(Names, name);
        if (index < 0)
            throw source.Error($"there is no column {Words.Quote(name)}. {Spelling.Suggest(name, Names)}");
        return index;
    }

    private static FrameLayout OfTimeHeader(Source source, FrameSample sample, TimeHeader across)
    {
        string[] header = sample.Rows[across.Row];
        int firstLine = sample.Lines[across.Row + 1];
        NoteTitles(source, sample, titles: across.Row, firstLine);
        return new(firstLine, header, UniqueNames(header, header.Length), Time: [])
        {
            Across = across,
            HeaderLine = sample.Lines[across.Row],
            IsDoubleSpaced = true,
        };
    }

    private static void NoteTitles(Source source, FrameSample sample, int titles, int firstLine)
    {
        // Excel's line that states the separator is not worth a note.
        if (titles == 0 || sample.Rows[0][0].StartsWith("sep=", StringComparison.OrdinalIgnoreCase))
            return;
        source.Notes.Add(
            $"Left out {Words.Count(titles, "line")} of titles above line {firstLine}, where the values start."
        );
    }

    private static void NoteRepeatedName(Source source, string[] header)
    {
        var counts = header.Where(name => name.Length > 0).CountBy(name => name);
        string? repeated = counts.FirstOrDefault(pair => pair.Value > 1).Key;
        if (repeated is not null)
            source.Notes.Add($"Several columns are called {Words.Quote(repeated)}, so the later ones are numbered.");
    }

    private static bool StartWithRowNumbers(string[][] rows) =>
        rows.Index().All(row => row.Item[0] == $"{row.Index + 1}");

    private static InputException HeaderTooShort(Source source, FrameSample sample, int headerRow, int dataRow) =>
        source.Error(
            sample.Lines[dataRow],
            $"it has {sample.Rows[dataRow].Length} cells, "
                + $"and the header on line {sample.Lines[headerRow]} names {sample.Rows[headerRow].Length}. "
                + "Name every column, and put quotes around numbers that hold the separator."
        );

    /// <summary>A name that is taken already gets a number, as in load, load_2 and load_3.</summary>
    private static string[] UniqueNames(string[] header, int width)
    {
        string[] names = new string[width];
        var taken = new HashSet<string>();
        var lastNumbers = new Dictionary<string, int>();
        for (int column = 0; column < width; column++)
        {
            string name = NameOf(header.ElementAtOrDefault(column) ?? "", column);
            string unique = name;
            while (taken.Contains(unique))
            {
                int number = lastNumbers.GetValueOrDefault(name, 1) + 1;
                lastNumbers[name] = number;
                unique = $"{name}_{number}";
            }
            taken.Add(unique);
            names[column] = unique;
        }
        return names;
    }

    private static string NameOf(string cell, int column)
    {
        // A # before the first name marks the header as a comment. Before any other, it is part of the name.
        if (column > 0 && cell is ['#', ..])
            return cell;

        // A null separator splits at every kind of white space.
        string[] words = cell.TrimStart('#').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        return words.Length > 0 ? string.Join(' ', words) : $"column_{column + 1}";
    }
}
