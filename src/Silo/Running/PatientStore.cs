using DeepTime.Grains.Store;
using DeepTime.Storage;

namespace DeepTime.Silo.Running;

/// <summary>
/// The store as a slot's thread uses it. Each call blocks for as long as the store is away, so a finished result is
/// held in memory until it is written.
/// </summary>
/// <param name="heartbeat">The time that is spent waiting does not count as a hang.</param>
/// <param name="isAway">Told the cause each time that a call fails.</param>
internal sealed class PatientStore(ClusterStore store, Heartbeat heartbeat, TimeProvider clock, Action<string> isAway)
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);

    public T WaitFor<T>(Func<Task<T>> operation)
    {
        while (true)
        {
            try
            {
                return heartbeat.Untimed(() => operation().GetAwaiter().GetResult());
            }
            catch (StoreUnavailableException error)
            {
                isAway(error.Message);
                Task.Delay(RetryDelay, clock).Wait();
            }
        }
    }

    /// <summary>Each is read only when it is asked for. One that is missing is passed over.</summary>
    public IEnumerable<Stream> Opened(IEnumerable<string> names) =>
        names.Select(name => WaitFor(() => store.Blobs.OpenReadAsync(name))).OfType<Stream>();

    public void Create(string name, Stream content)
    {
        // One that is there came from a write that seemed to fail, or from a record that was lost.
        while (!WaitFor(() => store.Blobs.TryCreateAsync(name, content)))
            Delete([name]);
    }

    public void Write(string name, byte[] bytes, bool flush)
    {
        if (!flush && WaitFor(() => store.Blobs.TryCreateLooselyAsync(name, bytes)))
            return;
        WaitFor(async () =>
        {
            await store.PutAsync(name, bytes);
            return true;
        });
    }

    public void Delete(IEnumerable<string> names) =>
        WaitFor(async () =>
        {
            foreach (string name in names)
                await store.Blobs.DeleteAsync(name);
            return true;
        });

    public void DeleteUnder(string prefix)
    {
        var blobs = WaitFor(() => store.Blobs.ListAsync(prefix));
        Delete(blobs.Select(blob => blob.Name));
    }
}
