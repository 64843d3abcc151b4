using DeepTime.Engine.Data;
using DeepTime.Sweeps.Formatting;

namespace DeepTime.Reports.Forecasts;

/// <summary>Series as CSV, under the input's column names.</summary>
public static class SeriesCsv
{
    /// <summary>
    /// Observed values keep every digit. Covariates follow as they are, with any rows that only they have.
    /// </summary>
    public static string Of(Series filled, Series original, Covariates? covariates)
    {
        double[] resolution = [.. filled.Channels.Select(values => 1e-6 * (values.Max() - values.Min()))];
        var known = covariates ?? Covariates.None;
        int rows = known.Values.Select(values => values.Length).Append(filled.Rows).Max();
        var future = filled.Time?.Continue(rows - filled.Rows);
        string[] timeName = filled.Time is { } column ? [column.Name] : [];
        return Csv.Write(
            Enumerable.Range(0, rows).Select(Cells).Prepend([.. timeName, .. filled.Names, .. known.Names])
        );

        IEnumerable<object?> Cells(int row)
        {
            if (filled.Time is { } time)
                yield return row < filled.Rows ? time.Format(row) : future!.Format(row - filled.Rows);
            foreach (var (channel, values) in filled.Channels.Index())
            {
                if (row >= filled.Rows)
                    yield return null;
                else
                    yield return double.IsNaN(original.Channels[channel][row])
                        ? Csv.Rounded(values[row], resolution[channel])
                        : values[row];
            }
            foreach (double[] values in known.Values)
                yield return values[row];
        }
    }
}
