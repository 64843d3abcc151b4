using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading;

/// <summary>Where one group's rows of a frame go on that group's clock.</summary>
/// <param name="Rows">Of the frame.</param>
/// <param name="Positions">For each of them.</param>
/// <param name="Length">The clock's places.</param>
internal sealed record Placement(int[] Rows, int[] Positions, int Length, Timeline? Time)
{
    /// <summary>The first place on the clock that all groups share, if they share one.</summary>
    public int First { get; init; }

    /// <summary>An absent row before this place is 0, and from it on a gap.</summary>
    public int ZerosBefore { get; init; }

    public double[] Values(double[] cells) => Spread(cells, ZerosBefore);

    /// <summary>Null if the frame has none.</summary>
    public Covariates? CovariatesOf(Frame frame) =>
        frame.Covariates.Count == 0
            ? null
            : new(
                [.. frame.Covariates.Select(column => column.Name)],
                [.. frame.Covariates.Select(column => Spread(column.Values, zerosBefore: 0))]
            );

    /// <summary>The line of the file that a place's value is on; null for an absent row.</summary>
    public int? LineOf(Frame frame, string column, int position)
    {
        int index = Array.IndexOf(Positions, position);
        return index < 0 ? null : frame.SeriesLines?[column] ?? frame.Lines[Rows[index]];
    }

    private double[] Spread(double[] cells, int zerosBefore)
    {
        double[] values = new double[Length];
        values.AsSpan(Math.Clamp(zerosBefore, 0, Length)).Fill(double.NaN);
        for (int index = 0; index < Rows.Length; index++)
            values[Positions[index]] = cells[Rows[index]];
        return values;
    }
}
