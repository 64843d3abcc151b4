namespace DeepTime.Storage;

/// <summary>Only a few large uploads go at once: more would share the same link, and each finish later.</summary>
internal sealed class UploadTurn : IDisposable
{
    public const int LargeBytes = 256 << 10;

    public const int MostAtOnce = 2;

    /// <summary>For the whole process, since its stores share one link.</summary>
    private static readonly SemaphoreSlim Turns = new(MostAtOnce);

    private UploadTurn() { }

    /// <summary>Null for a small upload, which does not wait.</summary>
    public static async Task<UploadTurn?> TakeAsync(long bytes, CancellationToken cancellation)
    {
        if (bytes <= LargeBytes)
            return null;
        await Turns.WaitAsync(cancellation).ConfigureAwait(false);
        return new();
    }

    public void Dispose() => Turns.Release();
}
