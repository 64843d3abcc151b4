using System.Text.RegularExpressions;
using DeepTime.Engine.Reading.Cells;

namespace DeepTime.Engine.Reading;

/// <summary>
/// Picks the rows of values out of a frame, passing over empty rows, repeated headers, totals and footnotes.
/// </summary>
internal sealed partial class FrameRows(Source source, CellSource cells, FrameLayout layout)
{
    private const int MostTotalsListed = 5;

    /// <summary>The lines on which this pass has found totals.</summary>
    private readonly List<int> _totals = [];

    /// <summary>Where time runs across: the lines on which this pass has found no values.</summary>
    private readonly List<int> _withoutValues = [];

    /// <summary>The first row of this pass that is not part of the frame. No values may follow it.</summary>
    private (int Line, string Text)? _footer;

    /// <summary>What the last pass left out.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>Makes a pass over the file. Only one pass may be under way at a time.</summary>
    public IEnumerable<CellRow> Read()
    {
        Notes.Clear();
        _totals.Clear();
        _withoutValues.Clear();
        _footer = null;

        // Without times, only its place says when a value is from, so an empty row may stand for a gap.
        bool emptyRowsMatter = layout is { Time: [], IsDoubleSpaced: false };
        int rowsRead = 0;
        int pendingEmptyRows = 0;
        int passedOver = 0;
        foreach (var row in cells.Rows())
        {
            rowsRead++;
            ReadLimits.Check(source, rowsRead, layout.Names.Length);
            if (row.Line < layout.FirstLine)
                continue;
            if (row.IsEmpty)
            {
                if (emptyRowsMatter)
                    pendingEmptyRows++;
                continue;
            }
            if (!HoldsValues(row))
            {
                SetAside(row);
                continue;
            }
            RefuseValuesAfterFooter();
            RefuseExtraCells(row);

            // In a single column an empty line is how a gap is saved.
            if (layout.Names.Length == 1)
            {
                for (int back = pendingEmptyRows; back > 0; back--)
                    yield return new CellRow().Start(row.Line - back);
            }
            else
            {
                passedOver += pendingEmptyRows;
            }
            pendingEmptyRows = 0;
            yield return row;
        }
        NoteWhatWasLeftOut(passedOver);
    }

    private bool HoldsValues(CellRow row)
    {
        if (layout.Time is [var time, ..])
            return IsMeantAsTime(row[time]);

        if (IsTotal(row[0]))
            return false;

        // Beside a series on each row there may be numbers that only name it.
        for (int column = layout.Across?.Columns[0] ?? 0; column < row.Count; column++)
        {
            var cell = row[column];
            if (NumberText.Classify(cell) != NumberKind.Text && !cell.IsEmpty)
                return true;

            // A mistyped number is still a row, and is reported as one.
            if (row.Count == 1 && cell is [>= '0' and <= '9', ..])
                return true;
            if (source.Options.Missing.Count > 0 && source.Options.Missing.Contains(cell.ToString()))
                return true;
        }
        return false;
    }

    /// <summary>Among the names of series, "Total Care" is a product.</summary>
    private bool IsTotal(ReadOnlySpan<char> cell)
    {
        foreach (var match in Total().EnumerateMatches(cell))
            return layout.Across is null || match.Length == cell.TrimEnd(':').Length;
        return false;
    }

    /// <summary>A mistyped date is still a row, and is reported as one. A footnote is mostly letters.</summary>
    private static bool IsMeantAsTime(ReadOnlySpan<char> cell)
    {
        int digits = 0;
        foreach (char c in cell)
        {
            if (char.IsAsciiDigit(c))
                digits++;
        }
        if (digits == 0)
            return false;
        return 2 * digits >= cell.Length || Times.Stamp.Parse(cell.ToString()) is not null;
    }

    /// <summary>A row without values is a total, a repeated header, a comment, or else the start of a footer.</summary>
    private void SetAside(CellRow row)
    {
        string[] texts = row.ToArray();
        if (texts.Any(text => IsTotal(text)))
        {
            _totals.Add(row.Line);
            return;
        }

        // A series may have no values at all, and others follow it.
        if (layout.Across is not null && !texts.SequenceEqual(layout.Header))
        {
            _withoutValues.Add(row.Line);
            return;
        }

        bool isHeaderOrComment = texts.SequenceEqual(layout.Header) || texts[0] is ['#', ..];
        if (isHeaderOrComment || _footer is not null)
            return;
        string shown = layout.Time is [var time, ..] ? row[time].ToString() : texts.First(text => text.Length > 0);
        _footer = (row.Line, shown);
    }

    /// <summary>If values follow it, what was taken for a footer is a mistake in the frame.</summary>
    private void RefuseValuesAfterFooter()
    {
        if (_footer is null)
            return;
        var (line, text) = _footer.Value;
        if (layout.Time is not [var time, ..])
            throw source.Error(line, $"it holds {Words.Quote(text)} in the middle of the numbers.");

        string fault = text.Length == 0 ? "is empty" : $"holds {Words.Quote(text)}, which is not a time";
        throw source.Error(line, $"column {Words.Quote(layout.Names[time])} {fault}.");
    }

    private void RefuseExtraCells(CellRow row)
    {
        for (int extra = layout.Names.Length; extra < row.Count; extra++)
        {
            if (row[extra].IsEmpty)
                continue;
            string columns = Words.Count(layout.Names.Length, "column");
            throw source.Error(row.Line, $"it has a cell {Words.Quote(row[extra])} past the table's {columns}.");
        }
    }

    private void NoteWhatWasLeftOut(int emptyRows)
    {
        if (emptyRows > 0)
        {
            Notes.Add(
                $"Passed over {Words.Count(emptyRows, "empty row")} among the values. "
                    + "If they stand for missing values, write NA in them."
            );
        }
        if (_totals.Count > 0)
        {
            string lines = string.Join(", ", _totals.Take(MostTotalsListed));
            string more = _totals.Count > MostTotalsListed ? " and later" : "";
            Notes.Add($"Left out the totals on line {lines}{more}.");
        }
        if (_withoutValues is [var first, ..])
            Notes.Add(
                $"Left out {Words.Count(_withoutValues.Count, "line")} without values, the first being line {first}."
            );
        if (_footer is not null)
            Notes.Add($"Left out the lines from {_footer.Value.Line} on, which are not rows of the table.");
    }

    [GeneratedRegex(
        @"^(grand |sub-?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt\w*|insgesamt|average|mean|итого|合计|合計)\b",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Total();
}
