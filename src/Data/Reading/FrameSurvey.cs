using DeepTime.Engine.Reading.Cells;

namespace DeepTime.Engine.Reading;

/// <summary>
/// The first pass over a frame. It counts the rows and learns what each column holds, so that a second pass can parse
/// straight into its place.
/// </summary>
internal sealed class FrameSurvey
{
    private readonly Source _source;
    private readonly CellSource _cells;
    private readonly FrameLayout _layout;
    private readonly FrameRows _rows;
    private readonly MissingCodes _missing;
    private readonly DecimalMark[] _marks;

    /// <param name="observe">Is shown each row.</param>
    public FrameSurvey(Source source, CellSource cells, FrameLayout layout, Action<CellRow>? observe = null)
    {
        _source = source;
        _cells = cells;
        _layout = layout;
        _rows = new(source, cells, layout);
        _missing = new(source.Options.Missing);

        var profiles = ProfileColumns(observe);
        if (RowCount == 0)
        {
            if (layout.Time is [var time, ..])
                throw source.Error($"column {Words.Quote(layout.Names[time])} holds no times.");
            throw source.Error("it has no rows of numbers.");
        }
        source.Notes.AddRange(_rows.Notes);

        Roles = ColumnRoles.Assign(source, layout, profiles);
        var usualMark = ColumnProfile.Evidence(Roles.Numeric.Select(column => profiles[column]));
        _marks = [.. Roles.Numeric.Select(column => MarkOf(layout.Names[column], profiles[column], usualMark))];
    }

    public int RowCount { get; private set; }

    public ColumnRoles Roles { get; }

    /// <summary>The second pass.</summary>
    public IEnumerable<CellRow> Rows()
    {
        int count = 0;
        foreach (var row in _rows.Read().Take(RowCount))
        {
            count++;
            yield return row;
        }
        if (count < RowCount)
            throw _source.Error("it changed while it was being read.");
    }

    /// <summary>A missing value is read as NaN.</summary>
    /// <param name="index">Among the roles' columns of numbers.</param>
    public double Number(CellRow row, int index)
    {
        var cell = row[Roles.Numeric[index]];
        if (_missing.HasText(cell))
            return double.NaN;
        if (NumberText.Parse(cell, _marks[index]) is { } value)
            return _missing.HasNumber(value) ? double.NaN : value;
        if (NumberText.Classify(cell) == NumberKind.Missing)
            return double.NaN;
        throw NotANumber(row, Roles.Numeric[index], _marks[index]);
    }

    private ColumnProfile[] ProfileColumns(Action<CellRow>? observe)
    {
        var profiles = _layout.Names.Select(_ => new ColumnProfile()).ToArray();
        int[] columns = [.. Enumerable.Range(0, profiles.Length).Except(_layout.Time)];
        foreach (var row in _rows.Read())
        {
            RowCount++;
            observe?.Invoke(row);
            foreach (int column in columns)
            {
                var cell = row[column];
                var kind = _missing.HasText(cell) ? NumberKind.Missing : NumberText.Classify(cell);
                profiles[column].Add(kind, row.Line, cell);
            }
        }
        return profiles;
    }

    /// <summary>
    /// A column's decimal mark is told by the options, else by its own cells, else by the other columns, and last by
    /// the file's format.
    /// </summary>
    private DecimalMark MarkOf(string name, ColumnProfile profile, DecimalMark? inOtherColumns)
    {
        var known = _source.Options.DecimalMark ?? ColumnProfile.Evidence(profile) ?? inOtherColumns;
        if (known is not null)
            return known.Value;

        var ambiguous =
            profile[NumberKind.EitherWithComma] > 0 ? NumberKind.EitherWithComma : NumberKind.EitherWithPoint;
        if (profile[ambiguous] == 0)
            return DecimalMark.Point;
        if (_cells.UsualDecimalMark == DecimalMark.Point)
        {
            if (ambiguous == NumberKind.EitherWithPoint)
                return DecimalMark.Point;

            // 1,234 beside 987 groups thousands; a writer of three decimals would have given 987,000.
            if (profile[NumberKind.Plain] > 0)
                return DecimalMark.Point;
        }

        var (line, text) = profile.First(ambiguous);
        throw _source.Error(
            line,
            $"{Words.Quote(text)} in column {Words.Quote(name)} has either three decimals or a thousands separator, "
                + $"and no other cell tells which. Give {ReadOptions.Hint("decimal", "point")} or --decimal comma."
        );
    }

    private InputException NotANumber(CellRow row, int column, DecimalMark mark)
    {
        var cell = row[column];
        string found = $"column {Words.Quote(_layout.Names[column])} holds {Words.Quote(cell)}";
        if (NumberText.Classify(cell) != NumberKind.Text)
            return _source.Error(row.Line, $"{found}, but its decimal mark is a {mark.ToString().ToLowerInvariant()}.");

        string hint = ReadOptions.Hint("missing", Spelling.Shorten(cell.ToString()));
        return _source.Error(
            row.Line,
            $"{found}, which is not a number. Correct it or, if it stands for a missing value, give {hint}."
        );
    }
}
