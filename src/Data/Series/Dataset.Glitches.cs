using System.Collections.Concurrent;
using System.ComponentModel;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using DeepTime.Engine.Files;

namespace DeepTime.Engine.Data;

/// <summary>
/// Data whose glitches are replaced. The reader judged each value by the whole series, which suits a forecast from its
/// end. Before a split they are judged again, by the rows up to that split alone.
/// </summary>
public sealed partial class Dataset
{
    private const string GlitchPlaces = "glitch.places";
    private const string GlitchValues = "glitch.written";

    private readonly ConcurrentDictionary<(int Series, int Rows), List<Glitch>> _glitches = [];

    /// <summary>For each series of a panel, what the reader replaced; null if glitches are kept.</summary>
    private Replacement[][]? _replaced;

    /// <summary>The id that the same values would have if their glitches were kept.</summary>
    internal string IdOfValues => _replaced is null ? Id : PanelHash(withGlitches: false);

    /// <summary>
    /// For a panel that is backtested in so many parts of so many rows. If no glitch is found from any of them, it is
    /// the same data as with glitches kept, and takes that id.
    /// </summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public Dataset ForBacktests(int parts, int rows)
    {
        var ends =
            from series in Enumerable.Range(0, Channels.Count)
            from part in Enumerable.Range(0, parts + 1)
            select (Series: series, Rows: Channels[series].Length - part * rows);
        if (_replaced is null || ends.Any(end => end.Rows > 0 && GlitchesBefore(end.Series, end.Rows).Count > 0))
            return this;
        var plain = new Dataset([.. Channels], SeriesTimes?.ToArray(), Shape.Season);
        return plain.TakeCovariates(_covariates, Shape.Events);
    }

    /// <summary>A panel's series as it was known when it had this many rows.</summary>
    internal ReadOnlyMemory<double> Before(int series, int rows)
    {
        if (_replaced is null || (_replaced[series].Length == 0 && GlitchesBefore(series, rows).Count == 0))
            return Channels[series].AsMemory(0, rows);
        double[] known = Replacement.Undo(Channels[series][..rows], _replaced[series]);
        foreach (var glitch in GlitchesBefore(series, rows))
            known[glitch.Row] = glitch.Expected;
        return known;
    }

    /// <summary>Some rows of a panel's series, as the file has them.</summary>
    internal double[] Written(int series, int first, int rows)
    {
        double[] values = Channels[series][first..(first + rows)];
        var replaced = (_replaced?[series] ?? []).Select(each => each with { Row = each.Row - first });
        return Replacement.Undo(values, replaced);
    }

    /// <summary>The same with a gap for each glitch, as far as the rows up to their end show one.</summary>
    internal double[] Truth(int series, int first, int rows)
    {
        double[] truth = Written(series, first, rows);
        foreach (var glitch in GlitchesBefore(series, first + rows).Where(glitch => glitch.Row >= first))
            truth[glitch.Row - first] = double.NaN;
        return truth;
    }

    /// <summary>
    /// On a shared clock: a copy in which the training part's glitches are replaced, by that part alone.
    /// </summary>
    internal Dataset WithTrainingGlitchesReplaced()
    {
        double[][] channels = [.. Channels.Select(values => values.ToArray())];
        foreach (var (channel, values) in channels.Index())
        {
            double[] training = values[..Shape.Split.TrainEnd];
            foreach (var glitch in GlitchRules.FindIn(training, Times, CovariatesOf(channel), Shape.Covariates))
                values[glitch.Row] = glitch.Expected;
        }
        return WithChannels(channels);
    }

    /// <summary>Only for a panel that has just been made.</summary>
    private Dataset TakeReplacements(IReadOnlyList<PanelSeries> series)
    {
        if (series.Any(each => each.Replaced is not null))
            _replaced = [.. series.Select(each => Replacement.StandingIn(each.Values, each.Replaced ?? []))];
        return this;
    }

    private List<Glitch> GlitchesBefore(int series, int rows)
    {
        if (_replaced is null)
            return [];
        if (rows == Channels[series].Length)
            return [.. _replaced[series].Select(each => new Glitch(each.Row, each.Taken))];
        return _glitches.GetOrAdd((series, rows), _ =>
            GlitchRules.FindIn(Written(series, 0, rows), SeriesTimes?[series], CovariatesOf(series), Shape.Covariates)
        );
    }

    /// <summary>Each replacement's series and row, and the value that the file has there.</summary>
    private static (long[] Places, double[] Written) Flattened(Replacement[][] replaced)
    {
        var all = replaced.SelectMany((own, series) => own.Select(each => (Series: series, Each: each))).ToList();
        long[] places = [.. all.SelectMany(one => new long[] { one.Series, one.Each.Row })];
        return (places, [.. all.Select(one => one.Each.Written)]);
    }

    private void WriteGlitches(TensorFile file)
    {
        if (_replaced is null)
            return;
        var (places, written) = Flattened(_replaced);
        file.Add<long>(GlitchPlaces, places, written.Length, 2).Add<double>(GlitchValues, written, written.Length);
    }

    private Dataset ReadGlitches(TensorFile file)
    {
        if (!file.Contains(GlitchPlaces))
            return this;
        double[] written = file.Get<double>(GlitchValues).ToArray();
        if (written.Contains(double.NaN))
            throw file.DamagedArray(GlitchValues, "has a gap, which is no glitch");
        long[][] places = [.. file.Get<long>(GlitchPlaces, 2L * written.Length).ToArray().Chunk(2)];
        if (places.FirstOrDefault(place => !HasRow(place[0], place[1])) is { } outside)
            throw file.DamagedArray(GlitchPlaces, $"names row {outside[1]} of series {outside[0]}, which is not there");
        var bySeries = places
            .Zip(written)
            .ToLookup(each => (int)each.First[0], each => (Row: (int)each.First[1], Written: each.Second));
        _replaced = [.. Channels.Select(ReplacementsIn)];
        return this;

        bool HasRow(long series, long row) =>
            series >= 0 && series < Channels.Count && row >= 0 && row < Channels[(int)series].Length;

        Replacement[] ReplacementsIn(double[] values, int series) =>
            [.. bySeries[series].Select(each => new Replacement(each.Row, each.Written, values[each.Row]))];
    }

    private void HashGlitches(IncrementalHash hash)
    {
        if (_replaced is null)
            return;
        var (places, written) = Flattened(_replaced);
        hash.AppendData("glitches"u8);
        hash.AppendData(MemoryMarshal.AsBytes<long>([.. places, .. written.Select(CanonicalBits)]));
    }
}
