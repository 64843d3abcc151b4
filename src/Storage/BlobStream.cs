namespace DeepTime.Storage;

/// <summary>A blob on its way from a store. It fails as the store's other calls do, also if it falls silent.</summary>
/// <param name="store">The store's description.</param>
/// <param name="response">What the content is a part of, which is disposed with it.</param>
internal sealed class BlobStream(Stream content, string store, IDisposable? response = null) : Stream
{
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(30);

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count) =>
        ReadAsync(buffer.AsMemory(offset, count)).AsTask().GetAwaiter().GetResult();

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        limit.CancelAfter(Silence);
        try
        {
            return await content.ReadAsync(buffer, limit.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (!cancellationToken.IsCancellationRequested)
        {
            string cause = limit.IsCancellationRequested ? "it fell silent." : error.Message.Split('\n')[0];
            throw new StoreUnavailableException(store, $"a download broke off: {cause}");
        }
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        content.Dispose();
        response?.Dispose();
        base.Dispose(disposing);
    }
}
