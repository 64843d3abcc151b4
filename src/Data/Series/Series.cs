namespace DeepTime.Engine.Data;

/// <summary>Named channels of equal length, evenly spaced and oldest first.</summary>
/// <param name="Channels">One array a channel, NaN for a gap.</param>
/// <param name="Time">Null if the rows are only numbered.</param>
public sealed record Series(IReadOnlyList<string> Names, IReadOnlyList<double[]> Channels, Timeline? Time = null)
{
    public int Rows => Channels[0].Length;

    /// <summary>What is known ahead, for all the channels; null if nothing is.</summary>
    public Covariates? Covariates { get; init; }

    /// <summary>What the reader has replaced, by the channels' names; null if it kept the glitches.</summary>
    internal IReadOnlyDictionary<string, IReadOnlyList<Replacement>>? Replaced { get; init; }

    /// <summary>The named channels, in that order. Letter case matters only where it tells two names apart.</summary>
    public Series Select(IEnumerable<string> names)
    {
        int[] indices = [.. names.Select(IndexOf)];
        return this with
        {
            Names = [.. indices.Select(index => Names[index])],
            Channels = [.. indices.Select(index => Channels[index])],
        };
    }

    /// <summary>The first rows. The covariates stay whole, and so are known past the new end.</summary>
    public Series Take(int rows) =>
        this with
        {
            Channels = [.. Channels.Select(values => values[..rows])],
            Time = Time?.Slice(0, rows),
        };

    /// <summary>
    /// If its glitches were replaced, only those of the training part stay so, and are judged by that part alone.
    /// </summary>
    /// <param name="split">By default 70% for training, 10% for validation and 20% for the test.</param>
    public Dataset ToDataset(Split? split = null)
    {
        DateTime[]? times = Time is { IsCalendar: true } ? [.. Time.Times] : null;
        var dataset = new Dataset(AsWritten().Channels, times, split ?? Split.ByShare(Rows));
        dataset.TakeCovariates([(Covariates, Time, Rows)]);
        return Replaced is null ? dataset : dataset.WithTrainingGlitchesReplaced();
    }

    /// <summary>With the file's own value in place of each guess.</summary>
    internal Series AsWritten()
    {
        if (Replaced is null)
            return this;
        var written = Names.Zip(Channels, (name, values) =>
            Replacement.Undo(values, Replaced.GetValueOrDefault(name, []))
        );
        return this with { Channels = [.. written], Replaced = null };
    }

    /// <summary>
    /// The index of the name as it is written, or else of the first match in any letter case. It is −1 if there is
    /// none.
    /// </summary>
    internal static int Find(IReadOnlyList<string> names, string name)
    {
        int loose = -1;
        for (int index = 0; index < names.Count; index++)
        {
            if (names[index] == name)
                return index;
            if (loose < 0 && names[index].Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
                loose = index;
        }
        return loose;
    }

    private int IndexOf(string name)
    {
        int index = Find(Names, name);
        if (index < 0)
        {
            throw new InputException(
                $"There is no column '{Spelling.Shorten(name)}' with numbers. {Spelling.Suggest(name, Names)}"
            );
        }
        return index;
    }
}
