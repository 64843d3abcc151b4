namespace DeepTime.Engine.Files;

/// <summary>
/// Pieces of memory, read as one stream. Once it is disposed no thread reads them any more, so they may be freed even
/// if an upload that has failed still holds it.
/// </summary>
internal sealed class JoinedStream(IReadOnlyList<ReadOnlyMemory<byte>> pieces) : Stream
{
    private readonly Lock _lock = new();
    private bool _isDisposed;

    /// <summary>The piece that was read last, and where it starts.</summary>
    private (int Index, long Start) _current;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length { get; } = pieces.Sum(piece => (long)piece.Length);

    public override long Position { get; set; }

    public override int Read(Span<byte> buffer)
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            if (Position >= Length)
                return 0;
            var rest = RestOfPiece();
            int count = Math.Min(rest.Length, buffer.Length);
            rest[..count].CopyTo(buffer);
            Position += count;
            return count;
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        new(Read(buffer.Span));

    public override long Seek(long offset, SeekOrigin origin)
    {
        Position = origin switch
        {
            SeekOrigin.Begin => offset,
            SeekOrigin.Current => Position + offset,
            _ => Length + offset,
        };
        return Position;
    }

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        lock (_lock)
            _isDisposed = true;
        base.Dispose(disposing);
    }

    private ReadOnlySpan<byte> RestOfPiece()
    {
        if (Position < _current.Start)
            _current = (0, 0);
        while (Position >= _current.Start + pieces[_current.Index].Length)
            _current = (_current.Index + 1, _current.Start + pieces[_current.Index].Length);
        return pieces[_current.Index].Span[(int)(Position - _current.Start)..];
    }
}
