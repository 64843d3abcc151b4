using System.Net;

namespace DeepTime.Storage;

/// <summary>A request's body that reports each piece that has gone out, so that slow can be told from stuck.</summary>
internal sealed class WatchedContent(Stream content, Action sentSome) : HttpContent
{
    private const int PieceBytes = 64 << 10;

    protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) =>
        SerializeToStreamAsync(stream, context, CancellationToken.None);

    protected override async Task SerializeToStreamAsync(
        Stream stream,
        TransportContext? context,
        CancellationToken cancellationToken
    )
    {
        // The client sends a request again if a connection that it had kept turns out to be closed.
        content.Position = 0;
        byte[] piece = new byte[Math.Min(PieceBytes, content.Length)];
        while (await content.ReadAsync(piece, cancellationToken) is > 0 and var length)
        {
            await stream.WriteAsync(piece.AsMemory(0, length), cancellationToken);
            sentSome();
        }
    }

    protected override bool TryComputeLength(out long length)
    {
        length = content.Length;
        return true;
    }
}
