using System.Globalization;
using System.Text;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Reports;

/// <summary>Series as CSV, under the input's column names.</summary>
internal static class SeriesCsv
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
                        ? Rounded(values[row], resolution[channel])
                        : values[row];
            }
            foreach (double[] values in known.Values)
                yield return values[row];
        }
    }

    public static void Write(string csv, string? path, Screen screen)
    {
        if (path is null)
        {
            screen.Result(csv);
            return;
        }
        AtomicFile.Write(path, Encoding.UTF8.GetBytes(csv));
        screen.Note($"Wrote {path}.");
    }

    /// <summary>Without the digits that are below the resolution.</summary>
    public static double Rounded(double value, double resolution)
    {
        if (!(resolution > 0) || !double.IsFinite(value) || value == 0)
            return value + 0.0;
        int digits = (int)(Math.Floor(Math.Log10(Math.Abs(value))) - Math.Floor(Math.Log10(resolution))) + 1;
        return digits < 1
            ? 0
            : double.Parse(
                value.ToString($"G{Math.Min(digits, 17)}", CultureInfo.InvariantCulture),
                CultureInfo.InvariantCulture
            );
    }
}
