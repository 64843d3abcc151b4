using System.CommandLine;
using DeepTime.Coordinator.Terminal;
using DeepTime.Forecasting.Recipes;
using DeepTime.Forecasting.Runners;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Client;

/// <summary>Someone has cancelled the sweep that a forecast was waiting for.</summary>
internal sealed class SweepCancelledException(string sweep) : Exception($"The sweep {sweep} was cancelled.");

/// <summary>Runs a forecast's sweep on the command's cluster, which may be embedded, and shows its progress.</summary>
internal sealed class ClusterSweepRunner(ParseResult parsed, Screen screen) : ISweepRunner
{
    /// <summary>Null until a sweep has been submitted.</summary>
    public string? SweepId { get; private set; }

    /// <exception cref="SweepCancelledException">It was cancelled by another command, or on its page.</exception>
    public async Task<ExportedModel> RunAsync(ForecastSweep sweep, CancellationToken cancellation)
    {
        await using var connection = new Connection(parsed) { DefersLibtorch = sweep.IsAllLocal };
        var client = new SweepClient(connection, screen);
        var submitted = await client.SubmitAsync(sweep.File, [sweep.Data], new(), cancellation);
        SweepId = submitted.Id;
        var status = await client.FollowAsync(submitted, cancellation);
        if (status.Phase == SweepPhase.Cancelled)
            throw new SweepCancelledException(status.Id);
        return await client.CallAsync(front => front.ExportAsync(status.Id, new(Only: []), cancellation), cancellation);
    }
}
