using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Services;

/// <summary>
/// A sweep's tables for its page. Tests of significance run models, so they wait for the sweep's end, and are then made
/// in the background while the page shows the tables without them.
/// </summary>
internal sealed class TestedTables(ModelService models, TimeProvider clock) : IAsyncDisposable
{
    private const int SweepsKept = 20;

    /// <summary>Tests that take less than this are on the page when it first opens.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(500);

    private readonly CancellationTokenSource _stop = new();
    private readonly OrderedDictionary<(string, DateTimeOffset), Task<List<ResultTable>>> _tested = [];

    /// <returns>The tables, and whether tests are being made for them.</returns>
    public async Task<(List<ResultTable> Tables, bool IsTesting)> OfAsync(SweepSnapshot sweep, SweepResults results)
    {
        bool hasEnded = sweep.Phase is SweepPhase.Finished or SweepPhase.Cancelled;
        if (!hasEnded || !results.Plan.Tables.Any(table => table.Significance))
            return (TableBuilder.Build(results), false);
        try
        {
            return (await Testing(sweep, results).WaitAsync(Patience, clock), false);
        }
        catch (TimeoutException)
        {
            return (TableBuilder.Build(results), true);
        }
    }

    /// <summary>The process must not end while a thread is within libtorch.</summary>
    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        Task all;
        lock (_tested)
            all = Task.WhenAll(_tested.Values);
        await all.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
    }

    private Task<List<ResultTable>> Testing(SweepSnapshot sweep, SweepResults results)
    {
        var key = (sweep.Id, sweep.SubmittedAt);
        lock (_tested)
        {
            // A failure is shown once, and then the tests are tried again.
            if (_tested.TryGetValue(key, out var known))
            {
                if (known.IsFaulted)
                    _tested.Remove(key);
                return known;
            }
            if (_tested.Count >= SweepsKept && _tested.GetAt(0).Value.IsCompleted)
                _tested.RemoveAt(0);
            var losses = models.Losses(_stop.Token);
            _tested[key] = ModelService.Compute(() => TableBuilder.Build(results, losses));
            return _tested[key];
        }
    }
}
