using DeepTime.Engine.Data;

namespace DeepTime.Engine.Effects;

/// <summary>
/// What one more unit of a covariate, or an event, does to a panel's series over their whole histories.
/// </summary>
/// <param name="Change">
/// The median over the series in which it shows: in their units, or as a share if relative.
/// </param>
/// <param name="Series">Those in which it clearly shows. If that is 0, so is the change.</param>
public sealed record CovariateEffect(string Name, bool IsEvent, double Change, bool IsRelative, int Series)
{
    /// <summary>
    /// For a flag: its value at which those series were always 0, as when a shop is shut. Otherwise null.
    /// </summary>
    public double? ZeroAt { get; init; }

    /// <summary>One for each covariate and event. A model may find more within its lookback.</summary>
    /// <param name="season">By default it follows from the calendar.</param>
    public static IReadOnlyList<CovariateEffect> Of(Panel panel, int? season = null)
    {
        if (panel.Longest.Covariates is not { Count: > 0 } known)
            return [];
        var data = panel.ToDataset(season);
        var effects = data
            .Channels.Select((values, series) => EffectFit.Of(values, data.CovariatesOf(series), data.Shape.Season))
            .ToList();
        return [.. known.Names.Concat(known.Events.Select(each => each.Name)).Select(Summary)];

        CovariateEffect Summary(string name, int index)
        {
            var shown = effects.FindAll(effect => effect.Coefficients.ElementAtOrDefault(index) != 0);
            var closures = effects
                .SelectMany(effect => effect.Closures)
                .Where(closure => closure.Column == index)
                .ToList();
            if (closures.Count > shown.Count)
                return new(name, IsEvent: index >= known.Names.Count, -1, IsRelative: true, closures.Count)
                {
                    ZeroAt = closures[0].Value,
                };

            bool isRelative = 2 * shown.Count(effect => effect.IsFactor) > shown.Count;
            double[] alike =
            [
                .. shown
                    .Where(effect => effect.IsFactor == isRelative)
                    .Select(effect => effect.Coefficients[index])
                    .Order(),
            ];
            double median = alike.ElementAtOrDefault(alike.Length / 2);
            return new(
                name,
                IsEvent: index >= known.Names.Count,
                isRelative ? Math.Exp(median) - 1 : median,
                isRelative,
                shown.Count
            );
        }
    }
}
