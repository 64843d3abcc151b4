using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace DeepTime.Sweeps.Search;

/// <summary>
/// Each draw is a hash, so more samples or another range leave the earlier draws, and their trials, as they were.
/// </summary>
internal sealed class RandomSampler : ISampler
{
    /// <summary>A space in which one value in a hundred is valid gives a sample all but always.</summary>
    public const int MostDraws = 1000;

    public bool Learns => false;

    /// <summary>A sample's first draw, and then those that stand in for it if it cannot be used.</summary>
    public static IEnumerable<string[]> Draws(SearchSpace space, int index) =>
        Enumerable.Range(0, MostDraws).Select(attempt => Draw(space, attempt == 0 ? $"{index}" : $"{index}/{attempt}"));

    public static string[] Draw(SearchSpace space, int index) => Draw(space, $"{index}");

    /// <summary>From 0 to 1, with 53 bits.</summary>
    public static double Uniform(string key)
    {
        ulong bits = BinaryPrimitives.ReadUInt64LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(key)));
        return (bits >> 11) / (double)(1UL << 53);
    }

    /// <summary>Equal for equal samples.</summary>
    public static string KeyOf(IEnumerable<string> values) => string.Join('\0', values);

    public IReadOnlyList<string[]> Propose(SearchSpace space, IReadOnlyList<Observation> finished, int count)
    {
        var seen = finished.Select(observation => KeyOf(observation.Values)).ToHashSet();
        List<string[]> samples = [];
        while (samples.Count < count)
        {
            var unseen = Draws(space, finished.Count + samples.Count).Where(draw => seen.Add(KeyOf(draw)));
            if (unseen.FirstOrDefault(space.Accepts) is not { } sample)
                break;
            samples.Add(sample);
        }
        return samples;
    }

    private static string[] Draw(SearchSpace space, string key) =>
        [.. space.Ranges.Select(range => range.ValueAt(Uniform($"{space.Seed}/{range.Name}/{key}")))];
}
