using System.Runtime.InteropServices;
using System.Security.Cryptography;
using DeepTime.Engine.Files;

namespace DeepTime.Engine.Data;

/// <summary>
/// As a panel, its channels are series of their own lengths, and each trial splits each at its own end.
/// </summary>
public sealed partial class Dataset
{
    private const string LengthsName = "lengths";

    /// <param name="season">Null to take it from the longest series' calendar.</param>
    private Dataset(double[][] series, DateTime[][]? times, int? season)
    {
        var (index, longest) = series.Index().MaxBy(each => each.Item.Length);
        Channels = series;
        SeriesTimes = times;
        Shape = new(series.Length, new(longest.Length, longest.Length, longest.Length))
        {
            Step = CalendarSeason.MedianStep(times?[index]),
            Season = season ?? CalendarSeason.Of(times?[index]),
            HasGaps = series.Any(values => values.Contains(double.NaN)),
            Panel = new(series.Sum(values => (long)values.Length)),
        };
    }

    /// <summary>For a panel with a calendar, each series' times.</summary>
    internal IReadOnlyList<DateTime[]>? SeriesTimes { get; }

    /// <param name="series">Each from its first value on.</param>
    internal static Dataset OfPanel(IReadOnlyList<PanelSeries> series, int? season)
    {
        if (!series.Any(each => each.Values.Length > 0))
            throw new InputException("No series has a value.");
        if (season < 1)
            throw new InputException($"The season is {season}; it must be 1 or more.");
        bool isDated = series.All(each => each.Values.Length == 0 || each.Time is { IsCalendar: true });
        DateTime[][]? times = isDated ? [.. series.Select(each => each.Time?.Times.ToArray() ?? [])] : null;
        var dataset = new Dataset([.. series.Select(each => each.Values)], times, season);
        dataset.TakeCovariates([.. series.Select(each => (each.Covariates, each.Time, each.Values.Length))]);
        return dataset.TakeReplacements(series);
    }

    private static Dataset PanelFrom(TensorFile file)
    {
        var values = file.Get<double>("values");
        long[] lengths = file.GetWithin(LengthsName, 0, values.Length).ToArray();
        if (values.IsEmpty || lengths.Sum() != values.Length)
            throw new DamagedFileException(file.Name, "its series' lengths do not add up");
        if (file.GetWithin("season", 1, int.MaxValue) is not [var season])
            throw file.DamagedArray("season", "must have one value");
        DateTime[]? allTimes = TimesIn(file, values.Length);

        List<double[]> series = [];
        List<DateTime[]> times = [];
        int first = 0;
        foreach (int length in lengths)
        {
            if (length > 0 && double.IsNaN(values[first]))
                throw file.DamagedArray("values", $"has a gap at the start of series {series.Count}");
            series.Add(values.Slice(first, length).ToArray());
            if (allTimes is not null)
                times.Add(allTimes[first..(first + length)]);
            first += length;
        }
        return new([.. series], allTimes is null ? null : [.. times], (int)season);
    }

    /// <summary>The series lie end to end.</summary>
    private byte[] PanelToBytes()
    {
        long values = Shape.Panel!.Values;
        var file = new TensorFile(Kind);
        file.Add<long>(LengthsName, [.. Channels.Select(series => (long)series.Length)], Channels.Count);
        file.Add<long>("season", [Shape.Season], 1);
        file.Add<double>("values", [.. Channels.SelectMany(series => series)], values);
        if (SeriesTimes is not null)
            file.Add<long>("ticks", [.. SeriesTimes.SelectMany(times => times).Select(time => time.Ticks)], values);
        WriteCovariates(file);
        WriteGlitches(file);
        return file.ToBytes();
    }

    private string PanelHash(bool withGlitches)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData("panel"u8);
        hash.AppendData(
            MemoryMarshal.AsBytes<int>([Shape.Channels, Shape.Season, .. Channels.Select(series => series.Length)])
        );
        foreach (double[] series in Channels)
            hash.AppendData(MemoryMarshal.AsBytes<long>([.. series.Select(CanonicalBits)]));
        foreach (var times in SeriesTimes ?? [])
            hash.AppendData(MemoryMarshal.AsBytes<long>([.. times.Select(time => time.Ticks)]));
        HashCovariates(hash);
        if (withGlitches)
            HashGlitches(hash);
        return Convert.ToHexStringLower(hash.GetHashAndReset(), 0, IdBytes);
    }
}
