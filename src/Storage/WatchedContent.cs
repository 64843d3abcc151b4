using System.Net;

namespace DeepTime.Storage;

/// <summary>A request's body that reports each piece that has gone out, so that slow can be told from stuck.</summary>
internal sealed class WatchedContent(ReadOnlyMemory<byte> bytes, Action sentSome) : HttpContent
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
        for (var rest = bytes; !rest.IsEmpty;)
        {
            var piece = rest[..Math.Min(PieceBytes, rest.Length)];
            await stream.WriteAsync(piece, cancellationToken);
            sentSome();
            rest = rest[piece.Length..];
        }
    }

    protected override bool TryComputeLength(out long length)
    {
        length = bytes.Length;
        return true;
    }
}
