using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Reading.Times;

namespace DeepTime.Engine.Reading;

/// <summary>
/// A file's first rows that are not empty. They tell where its values start and which row is its header.
/// </summary>
internal sealed class FrameSample
{
    private const int MostRows = 400;

    /// <summary>A wide frame's sample ends after this many cells, once it has <see cref="FewestRows"/>.</summary>
    private const int MostCells = 100_000;

    private const int FewestRows = 30;

    /// <summary>The header is looked for in this many rows above the values.</summary>
    private const int HeaderCandidates = 3;

    /// <summary>What each column usually holds.</summary>
    private readonly Kind[] _kinds;

    private FrameSample(int[] lines, string[][] rows)
    {
        Lines = lines;
        Rows = rows;

        // Titles and headers are at the top, so the columns are judged by the later half of the rows.
        var later = rows[(rows.Length / 2)..];
        int width = later.Max(row => row.Length);
        _kinds = [.. Enumerable.Range(0, width).Select(column => UsualKind(later, column))];
    }

    private enum Kind
    {
        Empty,
        Number,
        Time,
        Text,
    }

    /// <summary>Each row's line in the file.</summary>
    public int[] Lines { get; }

    public string[][] Rows { get; }

    public static FrameSample Take(Source source, CellSource cells)
    {
        List<int> lines = [];
        List<string[]> rows = [];
        int cellCount = 0;
        foreach (var row in cells.Rows().Take(ReadLimits.Rows).Where(row => !row.IsEmpty))
        {
            lines.Add(row.Line);
            rows.Add(row.ToArray());
            cellCount += row.Count;
            if (rows.Count >= MostRows || (cellCount > MostCells && rows.Count >= FewestRows))
                break;
        }
        if (rows.Count == 0)
            throw source.Error("it is empty.");
        return new([.. lines], [.. rows]);
    }

    /// <summary>The index of the first row of values, or −1 if there is none.</summary>
    public int FirstDataRow()
    {
        int time = Array.IndexOf(_kinds, Kind.Time);
        if (time < 0)
            return Array.FindIndex(Rows, row => HoldsNumbers(row) && !IsNumberedHeader(row));

        int first = Array.FindIndex(Rows, row => KindOf(row, time) == Kind.Time && row.Length > 1);

        // Rows that have a time and only empty values belong to the frame too. The top row is left for the header.
        while (first >= 2 && KindOf(Rows[first - 1], time) == Kind.Time)
            first--;

        // A mistyped first row must be reported, not taken for the header or a title.
        while (first >= 2 && HasMistypedTime(first - 1, time))
            first--;
        return first;
    }

    /// <summary>
    /// The index of the header, or −1 if there is none. Above the data there may be titles, the header and a row of
    /// units. The header has the most distinct cells.
    /// </summary>
    /// <param name="hasHeader">Whether the file's format always has a header.</param>
    public int HeaderRow(int firstDataRow, bool hasHeader)
    {
        var nearestFirst = Enumerable.Range(0, firstDataRow).Reverse().Take(HeaderCandidates);
        return nearestFirst
            .Where(index => hasHeader || NamesMostColumns(Rows[index]) || IsIndexHeader(Rows[index]))
            .OrderByDescending(index => DistinctCells(Rows[index]))
            .FirstOrDefault(-1);
    }

    private static int DistinctCells(string[] row) => row.Where(cell => cell.Length > 0).Distinct().Count();

    private static Kind KindOf(string[] row, int column) =>
        NumberText.Classify(row.ElementAtOrDefault(column)) switch
        {
            NumberKind.Missing => Kind.Empty,
            NumberKind.Text => Stamp.Parse(row[column]) is null ? Kind.Text : Kind.Time,
            _ => Kind.Number,
        };

    /// <summary>The commonest kind among the cells that are not empty. A tie goes to the kind declared first.</summary>
    private static Kind UsualKind(string[][] rows, int column)
    {
        var counts = rows.Select(row => KindOf(row, column)).Where(kind => kind != Kind.Empty).CountBy(kind => kind);
        var commonestFirst = counts.OrderByDescending(pair => pair.Value).ThenBy(pair => pair.Key);
        return commonestFirst.Select(pair => pair.Key).FirstOrDefault(Kind.Empty);
    }

    private bool NamesMostColumns(string[] row)
    {
        int names = row.Count(cell => cell.Length > 0);
        int columns = _kinds.Count(kind => kind != Kind.Empty);
        return 2 * names > columns;
    }

    /// <summary>The header of one series beside an index that has no name, as pandas writes it.</summary>
    private bool IsIndexHeader(string[] row) => row is ["", _] && _kinds.Length == 2;

    /// <summary>Whether the row has numbers, and no more text than numbers, in the columns of numbers.</summary>
    private bool HoldsNumbers(string[] row)
    {
        var numberColumns = Enumerable.Range(0, _kinds.Length).Where(column => _kinds[column] == Kind.Number);
        var found = numberColumns.Select(column => KindOf(row, column)).ToList();
        int numbers = found.Count(kind => kind == Kind.Number);
        int texts = found.Count(kind => kind == Kind.Text);
        return numbers > 0 && numbers >= texts;
    }

    /// <summary>Whether a row has values, digits where its time should be, and a possible header above it.</summary>
    private bool HasMistypedTime(int index, int timeColumn)
    {
        string[] row = Rows[index];
        if (!HoldsNumbers(row) || IsNumberedHeader(row))
            return false;
        string time = row.ElementAtOrDefault(timeColumn) ?? "";
        return Rows[index - 1].Length >= row.Length && time.Any(char.IsAsciiDigit);
    }

    /// <summary>
    /// pandas names columns 0, 1, 2 and so on. In a row of more than three cells, one name at each end may differ.
    /// </summary>
    private bool IsNumberedHeader(string[] row)
    {
        if (!ReferenceEquals(row, Rows[0]))
            return false;

        bool ignoresEnds = row.Length > 3;
        string[] names = ignoresEnds ? row[1..^1] : [.. row.SkipWhile(cell => cell.Length == 0)];
        if (names.Length < 2)
            return false;
        return CountsFrom(0) || (ignoresEnds && CountsFrom(1));

        bool CountsFrom(int start) => names.Index().All(name => name.Item == $"{start + name.Index}");
    }
}
