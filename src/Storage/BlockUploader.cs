using System.Diagnostics;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;

namespace DeepTime.Storage;

/// <summary>
/// Uploads large blobs in blocks that are sized to the link, so that no request comes near its time-out.
/// </summary>
internal sealed class BlockUploader
{
    /// <summary>It takes half of a request's time-out at 140 kbit/s.</summary>
    public const int SmallestBlock = 256 << 10;

    private const int LargestBlock = 16 << 20;

    /// <summary>
    /// Long enough to hide the link's latency, and short enough to outlast its becoming many times slower.
    /// </summary>
    private static readonly TimeSpan BlockTime = TimeSpan.FromSeconds(2);

    private volatile int _blockSize = SmallestBlock;

    public async Task UploadAsync(
        BlockBlobClient blob,
        Stream content,
        BlobRequestConditions conditions,
        CancellationToken cancellation
    )
    {
        using var turn = await UploadTurn.TakeAsync(content.Length, cancellation);
        try
        {
            List<string> blocks = [];
            byte[] buffer = GC.AllocateUninitializedArray<byte>((int)Math.Min(LargestBlock, content.Length));
            while (content.Position < content.Length)
            {
                var block = buffer.AsMemory(0, (int)Math.Min(_blockSize, content.Length - content.Position));
                await content.ReadExactlyAsync(block, cancellation);
                blocks.Add(await StageAsync(blob, block, cancellation));
            }
            await blob.CommitBlockListAsync(
                blocks,
                new CommitBlockListOptions { Conditions = conditions },
                cancellation
            );
        }
        catch
        {
            _blockSize = SmallestBlock;
            throw;
        }
    }

    /// <summary>
    /// Returns the block's id, which is random, so that writers who race for a blob cannot mix their blocks.
    /// </summary>
    private async Task<string> StageAsync(
        BlockBlobClient blob,
        ReadOnlyMemory<byte> block,
        CancellationToken cancellation
    )
    {
        string id = Convert.ToBase64String(Guid.NewGuid().ToByteArray());
        long started = Stopwatch.GetTimestamp();
        using var content = new BinaryData(block).ToStream();
        await blob.StageBlockAsync(id, content, options: null, cancellation);

        // It at most doubles, since buffers along the way make a short burst look fast. A short last block tells
        // little.
        double fitting = block.Length * (BlockTime / Stopwatch.GetElapsedTime(started));
        if (block.Length == _blockSize)
            _blockSize = (int)Math.Clamp(Math.Min(fitting, 2.0 * block.Length), SmallestBlock, LargestBlock);
        return id;
    }
}
