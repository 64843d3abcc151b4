namespace DeepTime.Engine.Reading.Shapes;

/// <summary>
/// A header of several rows, as pandas writes for columns with several levels and a sheet has with merged cells.
/// </summary>
internal static class StackedHeader
{
    private const int MostRows = 3;

    /// <summary>The names, and the number of rows that they took.</summary>
    /// <param name="main">The row that has the most distinct names.</param>
    public static (string[] Names, int Rows) Merge(FrameSample sample, int main, int firstDataRow)
    {
        int width = Math.Max(sample.Rows[main].Length, sample.Rows[firstDataRow].Length);
        string[] names = Padded(sample.Rows[main], width);
        int used = 1;
        int top = Math.Max(0, firstDataRow - MostRows);
        foreach (int index in Enumerable.Range(top, firstDataRow - top).Where(index => index != main).Reverse())
        {
            string[] other = sample.Rows[index];
            if (other.Length > width)
                continue;

            // pandas gives the index's name a row of its own, and puts the levels' names above it.
            bool namesIndex = other is [_] && index > main && index == firstDataRow - 1;
            if (namesIndex)
            {
                names[0] = other[0];
                used++;
            }
            else if (other.Length > 1 && TryJoin(names, Padded(other, width), isAbove: index < main))
            {
                used++;
            }
        }
        return (names[..(1 + Array.FindLastIndex(names, name => name.Length > 0))], used);
    }

    /// <summary>Another row is part of the header only if it tells apart columns that have one name, or none.</summary>
    private static bool TryJoin(string[] names, string[] other, bool isAbove)
    {
        string[] upper = Spread(isAbove ? other : names);
        string[] lower = isAbove ? names : other;
        string[] joined =
        [
            .. upper.Zip(lower, (high, low) =>
                string.Join('/', new[] { high, low }.Where(part => part.Length > 0).Distinct())
            ),
        ];
        bool tellsApart = DistinctAfterFirst(joined) > DistinctAfterFirst(names);
        if (tellsApart)
            joined.AsSpan(1).CopyTo(names.AsSpan(1));

        // The first column's name is often merged down through the rows. A title would not end in a further cell.
        if (names[0].Length == 0 && (tellsApart || isAbove))
            names[0] = other[0];
        return tellsApart;
    }

    private static int DistinctAfterFirst(string[] names) =>
        names.Skip(1).Where(name => name.Length > 0).Distinct().Count();

    /// <summary>A merged cell is saved in its first column only.</summary>
    private static string[] Spread(string[] row)
    {
        string[] spread = [.. row];
        for (int column = 2; column < spread.Length; column++)
        {
            if (spread[column].Length == 0)
                spread[column] = spread[column - 1];
        }
        return spread;
    }

    private static string[] Padded(string[] row, int width) => [.. row, .. Enumerable.Repeat("", width - row.Length)];
}
