using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using DeepTime.Engine.Files;

namespace DeepTime.Engine.Data;

/// <summary>
/// The canonical data of a trial: the values, gaps and times of the channels used, and the split. It has no names, so
/// the same numbers have the same <see cref="Id"/> whatever file they came from.
/// </summary>
public sealed partial class Dataset
{
    private const string Kind = "dataset";

    /// <summary>The id is this many bytes from the start of a SHA-256 hash.</summary>
    private const int IdBytes = 16;

    private string? _id;

    /// <param name="channels">One array a channel, NaN for a gap. They are kept, not copied.</param>
    /// <param name="times">The calendar time of each row, if there is one.</param>
    public Dataset(IReadOnlyList<double[]> channels, DateTime[]? times, Split split, int taskLength = 0)
    {
        int rows = split.TestEnd;
        bool endsInOrder = 0 <= split.TrainEnd && split.TrainEnd <= split.ValidationEnd && split.ValidationEnd <= rows;
        if (channels.Count == 0 || !endsInOrder || taskLength < 0)
            throw new InputException(
                "A dataset needs a channel, and parts that end in order; "
                    + $"these end at {split.TrainEnd}, {split.ValidationEnd} and {rows}."
            );
        if (channels.Any(channel => channel.Length < rows) || times?.Length < rows)
            throw new InputException(
                $"The split needs {rows:N0} rows; the series has {channels.Min(channel => channel.Length):N0}."
            );

        Channels = [.. channels.Select(channel => channel.Length == rows ? channel : channel[..rows])];
        Times = times?[..rows];
        Shape = new(channels.Count, split)
        {
            Step = CalendarSeason.MedianStep(Times),
            Season = CalendarSeason.Of(Times),
            HasGaps = Channels.Any(channel => channel.Contains(double.NaN)),
            TaskLength = taskLength,
        };
    }

    public DataShape Shape { get; private set; }

    public string Id => _id ??= Shape.Panel is null ? Hash() : PanelHash(withGlitches: true);

    public IReadOnlyList<double[]> Channels { get; }

    internal DateTime[]? Times { get; }

    /// <summary>
    /// Whether the channel has a value to learn from. One that has none is forecast, but never scored.
    /// </summary>
    public bool IsTrained(int channel) => HasValue(channel, 0, Shape.Split.TrainEnd);

    /// <summary>Whether these rows have a value that would count in a score.</summary>
    public bool CanScore(int from, int to) =>
        Enumerable.Range(0, Channels.Count).Any(channel => IsTrained(channel) && HasValue(channel, from, to));

    public byte[] ToBytes()
    {
        if (Shape.Panel is not null)
            return PanelToBytes();
        var (trainEnd, validationEnd, testEnd) = Shape.Split;
        long[] split = [trainEnd, validationEnd, testEnd, Shape.TaskLength];
        var file = new TensorFile(Kind);
        file.Add<long>("split", split, split.Length);
        for (int channel = 0; channel < Channels.Count; channel++)
            file.Add<double>(ChannelName(channel), Channels[channel], testEnd);
        if (Times is not null)
            file.Add<long>("ticks", [.. Times.Select(time => time.Ticks)], testEnd);
        WriteCovariates(file);
        return file.ToBytes();
    }

    /// <param name="name">What error messages call the bytes.</param>
    public static Dataset FromBytes(ReadOnlyMemory<byte> bytes, string name)
    {
        var file = TensorFile.Parse(bytes, Kind, name);
        if (file.Contains(LengthsName))
            return PanelFrom(file).ReadCovariates(file).ReadGlitches(file);
        return TableFrom(file).ReadCovariates(file);
    }

    private static Dataset TableFrom(TensorFile file)
    {
        var ends = file.GetWithin("split", 0, int.MaxValue);
        if (ends is not [var trainEnd, var validationEnd, var testEnd, var taskLength])
            throw file.DamagedArray("split", "must have the three parts' ends and a task's length");
        if (trainEnd > validationEnd || validationEnd > testEnd)
            throw file.DamagedArray("split", "has parts that do not end in order");

        List<double[]> channels = [];
        while (channels.Count == 0 || file.Contains(ChannelName(channels.Count)))
            channels.Add(file.Get<double>(ChannelName(channels.Count), testEnd).ToArray());
        var split = new Split((int)trainEnd, (int)validationEnd, (int)testEnd);
        return new(channels, TimesIn(file, testEnd), split, (int)taskLength);
    }

    /// <summary>Null if the file has none.</summary>
    private static DateTime[]? TimesIn(TensorFile file, long count)
    {
        if (!file.Contains("ticks"))
            return null;
        file.GetWithin("ticks", 0, DateTime.MaxValue.Ticks);
        return [.. file.Get<long>("ticks", count).ToArray().Select(ticks => new DateTime(ticks))];
    }

    private bool HasValue(int channel, int from, int to) =>
        Channels[channel]
            .AsSpan(Math.Min(from, Channels[channel].Length)..Math.Min(to, Channels[channel].Length))
            .ContainsAnyExcept(double.NaN);

    private static string ChannelName(int channel) => "channel." + channel.ToString(CultureInfo.InvariantCulture);

    /// <summary>Every NaN is the same gap, and adding zero turns -0 into 0, so that equal data hash alike.</summary>
    private static long CanonicalBits(double value) =>
        double.IsNaN(value) ? -1 : BitConverter.DoubleToInt64Bits(value + 0.0);

    private string Hash()
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var (trainEnd, validationEnd, testEnd) = Shape.Split;
        hash.AppendData(
            MemoryMarshal.AsBytes<int>([Shape.Channels, trainEnd, validationEnd, testEnd, Shape.TaskLength])
        );
        long[] bits = new long[testEnd];
        foreach (double[] channel in Channels)
        {
            for (int row = 0; row < testEnd; row++)
                bits[row] = CanonicalBits(channel[row]);
            hash.AppendData(MemoryMarshal.AsBytes(bits.AsSpan()));
        }
        if (Times is not null)
            hash.AppendData(MemoryMarshal.AsBytes<long>([.. Times.Select(time => time.Ticks)]));
        HashCovariates(hash);
        return Convert.ToHexStringLower(hash.GetHashAndReset(), 0, IdBytes);
    }
}
