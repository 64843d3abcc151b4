using System.Diagnostics;
using System.Text.Json;
using DeepTime.Engine.Files;

namespace DeepTime.Benchmarks.Search;

/// <summary>Has Optuna search a table, one sample at a time, through <c>optuna_search.py</c>.</summary>
internal sealed class OptunaPeer(string python, int samples) : IDisposable
{
    private readonly Process _process = Process.Start(
        new ProcessStartInfo(python, [Path.Combine(AppContext.BaseDirectory, "Search", "optuna_search.py")])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        }
    )!;

    /// <summary>The errors of its samples in their order, with infinity for one that diverged.</summary>
    public double[] Search(string sampler, ErrorTable table, int seed)
    {
        Send(new { sampler, seed, samples, table.Ranges });
        double[] errors = new double[samples];
        for (int sample = 0; sample < samples; sample++)
        {
            string line = _process.StandardOutput.ReadLine() ?? throw new IOException("Optuna's process has ended.");
            double? error = table.ErrorAt(JsonSerializer.Deserialize<string[]>(line)!);
            Send(error);
            errors[sample] = error ?? double.PositiveInfinity;
        }
        return errors;
    }

    public void Dispose()
    {
        _process.StandardInput.Close();
        _process.WaitForExit();
        _process.Dispose();
    }

    private void Send<T>(T message) =>
        _process.StandardInput.WriteLine(JsonSerializer.Serialize(message, JsonFormat.Options));
}
