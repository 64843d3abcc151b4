namespace DeepTime.Engine.Reading;

/// <summary>Tells the user of empty cells and absent rows, and what was made of them.</summary>
internal static class GapNotes
{
    /// <summary>
    /// With this share of the rows absent and never a 0, the file may list only the steps that had something.
    /// </summary>
    private const double SparseShare = 0.15;

    private const int FewestAbsent = 5;

    /// <summary>
    /// The place after the last value if absent rows are 0, and otherwise 0. Later rows are the future.
    /// </summary>
    /// <param name="position">Each row's place on the clock.</param>
    public static int ZerosBefore(Source source, Frame frame, int[] position) =>
        source.Options.AbsentIsZero ? position.Where((_, row) => frame.HasValue(row)).DefaultIfEmpty(-1).Max() + 1 : 0;

    public static void Add(Source source, Frame frame, List<Placement> places)
    {
        long absent = places.Sum(place => (long)place.Length) - frame.Lines.Length;
        bool isDaily = places is [{ Time: { IsCalendar: true, Step.Length.TotalDays: 1 } }];
        string absentText = Words.Count(absent, isDaily ? "absent day" : "absent row");
        bool areZeros = absent > 0 && source.Options.AbsentIsZero;
        if (areZeros)
            source.Notes.Add($"Took {absentText} as 0.");

        // The rows that have only covariates are the future, and no gaps.
        int future = frame.Covariates.Count == 0 ? 0 : places.Sum(place => RowsAfterLastValue(frame, place));
        int empty = frame.Numbers.Sum(column => column.Values.Count(double.NaN) - future);
        if (empty > 0 || (absent > 0 && !areZeros))
        {
            string emptyText = Words.Count(
                empty,
                source.Options.Missing.Count > 0 ? "empty or missing cell" : "empty cell"
            );
            source.Notes.Add(
                $"The series has gaps: {emptyText}{(areZeros ? "" : $" and {absentText}")}. "
                    + "Gaps never count in a score."
            );
        }
        if (
            source.Options is { Absent: null, Every: null }
            && absent >= FewestAbsent
            && ListsOnlyNonZeros(frame, places)
        )
        {
            source.Notes.Add(
                "Warning: many rows are absent, and no value is 0. If an absent row means that there was nothing, "
                    + $"give {ReadOptions.Hint("absent", "zero")}, or a forecast will be too high."
            );
        }
    }

    private static int RowsAfterLastValue(Frame frame, Placement place)
    {
        int last = place.Positions.Where((_, index) => frame.HasValue(place.Rows[index])).DefaultIfEmpty(-1).Max();
        return place.Positions.Count(position => position > last);
    }

    /// <summary>
    /// Only the rows within each series count, and series that keep their own step on a finer clock do not.
    /// </summary>
    private static bool ListsOnlyNonZeros(Frame frame, List<Placement> places)
    {
        long spanned = places.Sum(place => place.Positions.Max() - place.Positions.Min() + 1L);
        bool hasNeighbours = places.Exists(place =>
            place.Positions.Intersect(place.Positions.Select(position => position + 1)).Any()
        );
        return spanned - frame.Lines.Length >= SparseShare * spanned
            && (hasNeighbours || places.Count == 1)
            && !frame.Numbers.TrueForAll(column => column.Values.Contains(0));
    }
}
