using DeepTime.Grains.Store;
using DeepTime.Storage;

namespace DeepTime.Silo.Health;

/// <summary>
/// The store as one silo of a cluster sees it. Errors name the silo, since the others may be fine. Once a probe has
/// failed, calls fail at once, so that a route that drops packets does not hold grains for minutes.
/// </summary>
internal sealed class WatchedStore(IBlobStore store, string siloName) : IBlobStore
{
    private volatile TaskCompletionSource<string> _outage = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile bool _hasFailedWrite;

    public string Description => store.Description;

    public Task<Blob?> ReadAsync(string name, CancellationToken cancellation = default) =>
        CallUnlessCutOff(() => store.ReadAsync(name, cancellation), IsRecord(name));

    public Task<bool> ExistsAsync(string name, CancellationToken cancellation = default) =>
        CallUnlessCutOff(() => store.ExistsAsync(name, cancellation));

    public Task<bool> TryWriteAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        string? version,
        CancellationToken cancellation = default
    ) => WriteAsync(name, () => store.TryWriteAsync(name, bytes, version, cancellation));

    public Task<bool> TryCreateLooselyAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        CancellationToken cancellation = default
    ) => WriteAsync(name, () => store.TryCreateLooselyAsync(name, bytes, cancellation));

    public Task<bool> TryCreateAsync(string name, Stream content, CancellationToken cancellation = default) =>
        WriteAsync(name, () => store.TryCreateAsync(name, content, cancellation));

    public Task<Stream?> OpenReadAsync(string name, CancellationToken cancellation = default) =>
        CallUnlessCutOff(() => store.OpenReadAsync(name, cancellation), givesUp: false);

    public Task DeleteAsync(string name, CancellationToken cancellation = default) =>
        CallUnlessCutOff(async () =>
        {
            await store.DeleteAsync(name, cancellation);
            return true;
        });

    public Task<IReadOnlyList<BlobEntry>> ListAsync(string prefix, CancellationToken cancellation = default) =>
        CallUnlessCutOff(() => store.ListAsync(prefix, cancellation));

    /// <summary>Returns why the store cannot be used, or null if it can.</summary>
    public async Task<string?> ProbeAsync(TimeSpan patience, CancellationToken cancellation)
    {
        string? cause = await FindCauseAsync(patience, cancellation);
        if (cause is not null)
        {
            // The first cause stands for the whole outage, so that it is reported once.
            _outage.TrySetResult(cause);
            return new StoreUnavailableException(Description, await _outage.Task).Message;
        }
        if (_outage.Task.IsCompleted)
            _outage = new(TaskCreationOptions.RunContinuationsAsynchronously);
        return null;
    }

    /// <summary>Tensor files are large, and may be on their way over a link that is too busy for a probe.</summary>
    private static bool IsRecord(string name) => name.EndsWith(".json", StringComparison.Ordinal);

    private async Task<bool> WriteAsync(string name, Func<Task<bool>> write)
    {
        try
        {
            return await CallUnlessCutOff(write, IsRecord(name));
        }
        catch (StoreUnavailableException)
        {
            _hasFailedWrite = true;
            throw;
        }
    }

    private async Task<string?> FindCauseAsync(TimeSpan patience, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(patience);
        try
        {
            // A silo may be allowed to read and not to write. Writes cost more, so one is tried only after one has
            // failed.
            await store.ExistsAsync(StoreLayout.Marker, limit.Token);
            if (_hasFailedWrite)
            {
                string name = $"probe-{Guid.NewGuid():N}";
                await store.TryWriteAsync(name, "probe"u8.ToArray(), null, limit.Token);
                await store.DeleteAsync(name, limit.Token);
                _hasFailedWrite = false;
            }
            return null;
        }
        catch (StoreUnavailableException error)
        {
            return error.Cause;
        }
        catch (Exception) when (limit.IsCancellationRequested && !cancellation.IsCancellationRequested)
        {
            return "it did not answer in time.";
        }
    }

    /// <param name="givesUp">Whether to stop waiting for the call when an outage begins.</param>
    private async Task<T> CallUnlessCutOff<T>(Func<Task<T>> call, bool givesUp = true)
    {
        var outage = _outage.Task;
        if (outage.IsCompleted)
            throw FromThisSilo(await outage);
        var answer = call();
        if (givesUp && await Task.WhenAny(answer, outage) == outage)
        {
            answer.Ignore();
            throw FromThisSilo(await outage);
        }
        try
        {
            return await answer;
        }
        catch (StoreUnavailableException error)
        {
            throw FromThisSilo(error.Cause);
        }
    }

    private StoreUnavailableException FromThisSilo(string cause) =>
        new(Description, $"from the silo {siloName}, {cause}");
}
