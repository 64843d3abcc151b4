using System.IO.Compression;
using ExcelDataReader;

namespace DeepTime.Engine.Reading.Cells;

/// <summary>One sheet of an Excel workbook. Formulas give the values that Excel last computed.</summary>
internal sealed class WorkbookCells : CellSource
{
    /// <summary>A sheet with fewer rows is taken for a cover sheet, unless no sheet has more.</summary>
    private const int FewestTableRows = 20;

    /// <summary>The year of Excel's day zero, in which a time of day without a date falls.</summary>
    private const int YearOfBareTimes = 1899;

    private readonly Source _source;
    private readonly Func<Stream> _open;
    private readonly string _sheet;

    public WorkbookCells(Source source, Func<Stream> open)
    {
        _source = source;
        _open = open;
        CheckUnpackedSize();
        _sheet = ChooseSheet(ListSheets());
    }

    public override string Description => $"Excel workbook, sheet {Words.Quote(_sheet)}";

    public override IEnumerable<CellRow> Rows()
    {
        using var reader = Guarded(() => ExcelReaderFactory.CreateReader(_open()));
        while (reader.Name != _sheet)
        {
            if (!Guarded(reader.NextResult))
                break;
        }

        var row = new CellRow();
        for (int line = 1; Guarded(reader.Read); line++)
        {
            row.Start(line);
            for (int column = 0; column < reader.FieldCount; column++)
                row.Add(Spell(WithoutNoise(reader.GetValue(column))));
            yield return row;
        }
    }

    /// <summary>Excel holds times as fractions of a day, so they are off by up to a millisecond.</summary>
    private static object? WithoutNoise(object? value)
    {
        if (value is not DateTime time)
            return value;
        const long Unit = 10 * TimeSpan.TicksPerMillisecond;
        long halfUnitLater = Math.Min(DateTime.MaxValue.Ticks, time.Ticks + Unit / 2);
        var rounded = new DateTime(halfUnitLater / Unit * Unit);
        return rounded.Year == YearOfBareTimes ? TimeOnly.FromDateTime(rounded) : rounded;
    }

    /// <summary>A hidden sheet is listed with no rows, so that a visible one is preferred.</summary>
    private List<(string Name, int Rows)> ListSheets()
    {
        using var reader = Guarded(() => ExcelReaderFactory.CreateReader(_open()));
        List<(string Name, int Rows)> sheets = [];
        do
        {
            bool isVisible = reader.VisibleState is null or "visible";
            sheets.Add((reader.Name, isVisible ? reader.RowCount : 0));
        } while (Guarded(reader.NextResult));
        return sheets;
    }

    private string ChooseSheet(List<(string Name, int Rows)> sheets)
    {
        if (_source.Options.Sheet is { } wanted)
        {
            string[] names = [.. sheets.Select(sheet => sheet.Name)];
            int index = Data.Series.Find(names, wanted);
            if (index < 0)
                throw _source.Error($"there is no sheet {Words.Quote(wanted)}. {Spelling.Suggest(wanted, names)}");
            return names[index];
        }

        int enoughRows = Math.Min(FewestTableRows, sheets.Max(sheet => sheet.Rows));
        string chosen = sheets.First(sheet => sheet.Rows >= enoughRows).Name;
        if (sheets.Count(sheet => sheet.Rows > 0) > 1)
        {
            _source.Notes.Add(
                $"Read sheet {Words.Quote(chosen)} of {sheets.Count}. "
                    + $"For another, give {ReadOptions.Hint("sheet", "NAME")}."
            );
        }
        return chosen;
    }

    private void CheckUnpackedSize()
    {
        using var stream = _open();

        // Only an xlsx file is packed. It is a zip archive, which starts with "PK".
        if (stream.ReadByte() != 'P')
            return;
        using var archive = new ZipArchive(stream);
        if (!archive.Entries.Any(entry => entry.FullName.StartsWith("xl/", StringComparison.Ordinal)))
            throw _source.Error(
                "it is a zip archive, but not an Excel workbook. Unpack it, or save the table as CSV or xlsx."
            );
        if (archive.Entries.Sum(entry => (double)entry.Length) > ReadLimits.Bytes)
            throw _source.Error($"it unpacks to more than {ReadLimits.Bytes:N0} bytes, which is the limit.");
    }

    /// <summary>Calls the Excel library, and reports its failure as a fault of the file.</summary>
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw _source.Error($"the workbook is damaged or has a password. {error.Message}", error);
        }
    }
}
