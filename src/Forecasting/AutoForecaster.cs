using System.Globalization;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Forecasting.Runners;
using DeepTime.Forecasting.Steps;

namespace DeepTime.Forecasting;

/// <summary>
/// Forecasts as <c>coordinator forecast</c> does, to the bit, in this process. It picks models that suit the data,
/// checks them in backtests, and averages those that did well. Nothing is written to disk.
/// </summary>
public static class AutoForecaster
{
    /// <summary>Forecasts past the end of a CSV, TSV, gzipped, Parquet, Excel or .tsf file.</summary>
    /// <exception cref="InputException">The file or an option is wrong, or libtorch does not load.</exception>
    public static Task<ForecastResult> ForecastFileAsync(
        string path,
        AutoForecastOptions options,
        CancellationToken cancellation = default
    ) => Start(options, job => job.RunAsync(new DataFile(path), cancellation), cancellation);

    /// <summary>Forecasts series that are in memory. Gaps at their starts and ends are cut off.</summary>
    /// <exception cref="InputException">The series or an option is wrong, or libtorch does not load.</exception>
    public static Task<ForecastResult> ForecastAsync(
        Panel history,
        AutoForecastOptions options,
        CancellationToken cancellation = default
    ) => Start(options, job => job.RunAsync(Trimmed(history), cancellation), cancellation);

    private static Panel Trimmed(Panel panel) =>
        panel with
        {
            Series = [.. panel.Series.Select(series => series.Trimmed())],
        };

    /// <summary>Runs a job off the caller's thread, and in the command's culture. The caller keeps its own.</summary>
    private static Task<ForecastResult> Start(
        AutoForecastOptions options,
        Func<ForecastJob, Task<ForecastResult>> run,
        CancellationToken cancellation
    )
    {
        return Task.Run(RunAsync, cancellation);

        async Task<ForecastResult> RunAsync()
        {
            CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
            options.Check();
            var notes = new ForecastNotes();
            var runner = new LocalSweepRunner(options.Cores, note => notes.Add(note));
            return await run(new ForecastJob(options, runner, notes));
        }
    }
}
