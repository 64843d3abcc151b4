using DeepTime.Storage;

namespace DeepTime.Grains.Membership;

/// <summary>
/// The blob of the membership table, as one silo uses it. Orleans tries for minutes to record that a silo leaves. So
/// when the store fails a silo that is leaving, that silo is shown no blob from then on, and what it writes goes
/// nowhere. Its last table stays the newest that it knows of, and the others vote it out.
/// </summary>
internal sealed class MembershipBlob(IBlobStore blobs, string name, Task leaving)
{
    private static readonly TimeSpan LeavingPatience = TimeSpan.FromSeconds(5);

    private volatile bool _hasGivenUp;

    public string Name => name;

    public Task<Blob?> ReadAsync(CancellationToken cancellation) =>
        CallAsync(() => blobs.ReadAsync(name, cancellation), otherwise: null);

    public Task<bool> TryWriteAsync(byte[] bytes, string? version, CancellationToken cancellation) =>
        CallAsync(() => blobs.TryWriteAsync(name, bytes, version, cancellation), otherwise: version is null);

    private async Task<T> CallAsync<T>(Func<Task<T>> call, T otherwise)
    {
        if (_hasGivenUp)
            return otherwise;
        var answer = call();
        await Task.WhenAny(answer, leaving);
        try
        {
            return await answer.WaitAsync(LeavingPatience);
        }
        catch (Exception error) when (leaving.IsCompleted && error is StoreUnavailableException or TimeoutException)
        {
            answer.Ignore();
            _hasGivenUp = true;
            return otherwise;
        }
    }
}
