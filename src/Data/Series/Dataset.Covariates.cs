using System.Runtime.InteropServices;
using System.Security.Cryptography;
using DeepTime.Engine.Files;

namespace DeepTime.Engine.Data;

/// <summary>What is known ahead. A dataset that has none of it has the id and the bytes that it always had.</summary>
public sealed partial class Dataset
{
    private const string CovariateIndex = "covariate.index";

    /// <summary>
    /// For each series of a panel, or once for all channels: its covariates and then its events, from its first row on
    /// and without gaps. They may go on past its last row. Series may share arrays.
    /// </summary>
    private double[][][] _covariates = [];

    internal bool HasCovariates => _covariates.Length > 0;

    /// <summary>The bytes of the distinct arrays.</summary>
    internal long CovariateBytes => DistinctCovariates().Keys.Sum(values => (long)sizeof(double) * values.Length);

    internal double[][] CovariatesOf(int channel) =>
        HasCovariates ? _covariates[Shape.Panel is null ? 0 : channel] : [];

    /// <summary>The same data with other values, such as these less their covariates' effects.</summary>
    internal Dataset WithChannels(IReadOnlyList<double[]> channels) =>
        new Dataset(channels, Times, Shape.Split, Shape.TaskLength).TakeCovariates(_covariates, Shape.Events);

    /// <summary>Only for a dataset that has just been made.</summary>
    internal Dataset TakeCovariates(IReadOnlyList<(Covariates? Known, Timeline? Time, int Rows)> series)
    {
        if (series.Select(each => each.Known).FirstOrDefault(known => known?.Count > 0) is not { } first)
            return this;
        if (series.Any(each => each.Known is null || !each.Known.HasSameNamesAs(first)))
            throw new InputException("Every series needs the same covariates and events.");

        var columns = new CovariateColumns();
        return TakeCovariates(
            [.. series.Select(each => columns.Of(each.Known!, each.Time, each.Rows))],
            first.Events.Count
        );
    }

    /// <inheritdoc cref="TakeCovariates(IReadOnlyList{ValueTuple{Covariates, Timeline, int}})"/>
    internal Dataset TakeCovariates(double[][][] covariates, int events)
    {
        _covariates = covariates;
        Shape = Shape with { Covariates = HasCovariates ? covariates[0].Length - events : 0, Events = events };
        return this;
    }

    private OrderedDictionary<double[], int> DistinctCovariates()
    {
        var numbers = new OrderedDictionary<double[], int>();
        foreach (double[] values in _covariates.SelectMany(columns => columns))
            numbers.TryAdd(values, numbers.Count);
        return numbers;
    }

    private void WriteCovariates(TensorFile file)
    {
        if (!HasCovariates)
            return;
        var numbers = DistinctCovariates();
        long[] index = [.. _covariates.SelectMany(columns => columns).Select(values => (long)numbers[values])];
        long[] lengths = [.. numbers.Keys.Select(values => (long)values.Length)];
        file.Add<long>(CovariateIndex, index, _covariates.Length, _covariates[0].Length);
        file.Add<long>("covariate.lengths", lengths, lengths.Length);
        file.Add<double>("covariate.values", [.. numbers.Keys.SelectMany(values => values)], lengths.Sum());
        file.Add<long>("covariate.events", [Shape.Events], 1);
    }

    private Dataset ReadCovariates(TensorFile file)
    {
        if (!file.Contains(CovariateIndex))
            return this;
        int series = Shape.Panel is null ? 1 : Channels.Count;
        if (file.Shape(CovariateIndex) is not [var rows, >= 1 and <= Covariates.Most and var width] || rows != series)
            throw file.DamagedArray(CovariateIndex, $"must be {series:N0} by from 1 to {Covariates.Most}");
        if (file.GetWithin("covariate.events", 0, width) is not [var events])
            throw file.DamagedArray("covariate.events", "must have one value");

        var arrays = DistinctCovariatesIn(file);
        long[] numbers = file.GetWithin(CovariateIndex, 0, arrays.Count - 1).ToArray();
        double[][][] covariates = [.. numbers.Select(number => arrays[(int)number]).Chunk((int)width)];
        foreach (var (columns, values) in covariates.Zip(Channels))
        {
            if (columns.Any(column => column.Length < values.Length))
                throw file.DamagedArray("covariate.lengths", "has a covariate that ends before its series does");
        }
        return TakeCovariates(covariates, (int)events);
    }

    private static List<double[]> DistinctCovariatesIn(TensorFile file)
    {
        long[] lengths = file.GetWithin("covariate.lengths", 1, int.MaxValue).ToArray();
        var rest = file.Get<double>("covariate.values", lengths.Sum());
        List<double[]> arrays = [];
        foreach (int length in lengths)
        {
            arrays.Add(rest[..length].ToArray());
            rest = rest[length..];
        }
        return arrays;
    }

    /// <summary>By content, however the series happen to share their arrays.</summary>
    private void HashCovariates(IncrementalHash hash)
    {
        if (!HasCovariates)
            return;
        hash.AppendData(MemoryMarshal.AsBytes<int>([Shape.Covariates, Shape.Events]));
        var digests = DistinctCovariates().Keys.ToDictionary(values => values, DigestOf);
        foreach (double[] values in _covariates.SelectMany(columns => columns))
            hash.AppendData(digests[values]);

        static byte[] DigestOf(double[] values) =>
            SHA256.HashData(MemoryMarshal.AsBytes<long>([.. values.Select(CanonicalBits)]));
    }
}
