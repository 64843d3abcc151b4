using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace DeepTime.Sweeps.Search;

/// <summary>
/// Each draw is a hash, so more samples or another range leave the earlier draws, and their trials, as they were.
/// </summary>
internal sealed class RandomSampler : ISampler
{
    public bool Learns => false;

    public static string[] Draw(SearchSpace space, int index) =>
        [.. space.Ranges.Select(range => range.ValueAt(Uniform($"{space.Seed}/{range.Name}/{index}")))];

    /// <summary>From 0 to 1, with 53 bits.</summary>
    public static double Uniform(string key)
    {
        ulong bits = BinaryPrimitives.ReadUInt64LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(key)));
        return (bits >> 11) / (double)(1UL << 53);
    }

    public IReadOnlyList<string[]> Propose(SearchSpace space, IReadOnlyList<Observation> finished, int count) =>
        [.. Enumerable.Range(finished.Count, count).Select(index => Draw(space, index))];
}
