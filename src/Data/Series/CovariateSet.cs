namespace DeepTime.Engine.Data;

/// <summary>The covariates that a model was trained with, by name, and its events with their dates.</summary>
public sealed record CovariateSet(IReadOnlyList<string> Names, IReadOnlyList<CalendarEvent> Events)
{
    /// <summary>
    /// The file's columns that they come from. A column of words gives a covariate name=word for each.
    /// </summary>
    public IEnumerable<string> Columns() => Names.Select(name => name.Split('=')[0]).Distinct();

    /// <summary>Null if nothing is known ahead.</summary>
    public static CovariateSet? Of(Covariates? known) =>
        known is { Count: > 0 } ? new(known.Names, known.Events) : null;

    /// <summary>
    /// Gives every series these covariates in this order, and these events for two horizons past its end.
    /// </summary>
    /// <exception cref="InputException">A series lacks one of them.</exception>
    public Panel ApplyTo(Panel panel, int horizon) =>
        panel with
        {
            Series = [.. panel.Series.Select(series => series with { Covariates = Match(series.Covariates, horizon) })],
        };

    /// <summary>Checks that every covariate has a value for this many rows past a series' end.</summary>
    /// <exception cref="InputException">It has not. The message says which rows lack one.</exception>
    public static void Require(PanelSeries series, int steps)
    {
        int rows = series.Values.Length;
        if (rows == 0 || series.Covariates is not { } known)
            return;
        foreach (var (name, values) in known.Names.Zip(known.Values))
        {
            int[] lacking =
            [
                .. Enumerable
                    .Range(0, steps)
                    .Where(step => rows + step >= values.Length || double.IsNaN(values[rows + step])),
            ];
            if (lacking.Length == 0)
                continue;

            var future = series.Time?.Continue(steps);
            string At(int step) => future?.Format(step) ?? $"step {series.EndRow + step + 1}";
            string where =
                lacking.Length == 1
                    ? At(lacking[0])
                    : $"{lacking.Length:N0} steps from {At(lacking[0])} to {At(lacking[^1])}";
            string fewer = lacking[0] > 0 ? $", or forecast only {Words.Count(lacking[0], "step")}" : "";
            throw new InputException(
                $"The covariate {Words.Quote(name)} has no value for {where}, "
                    + $"which the forecast of {Words.Quote(series.Name)} needs. "
                    + $"Add it in rows whose other values are empty{fewer}."
            );
        }
    }

    internal Covariates Match(Covariates? given, int horizon)
    {
        var known = given ?? Covariates.None;
        return new(Names, [.. Names.Select(ValuesOf)]) { Events = Events, EventRowsAhead = 2 * horizon };

        double[] ValuesOf(string name)
        {
            if (Series.Find(known.Names, name) is >= 0 and var index)
                return known.Values[index];

            // A word that this file never has is 0 wherever its column has a value.
            int sibling = known.Names.ToList().FindIndex(other => other.Split('=')[0] == name.Split('=')[0]);
            return sibling >= 0
                ? [.. known.Values[sibling].Select(value => 0 * value)]
                : throw new InputException(
                    $"The model needs the covariate {Words.Quote(name)}, and the series has none of that name."
                );
        }
    }
}
