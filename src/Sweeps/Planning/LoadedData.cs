using DeepTime.Engine;
using DeepTime.Engine.Data;

namespace DeepTime.Sweeps.Planning;

/// <summary>What is known of a dataset, and its values if they were read.</summary>
public sealed record LoadedData(DataInfo Info, Dataset? Dataset)
{
    private const int MostNamed = 8;

    public static LoadedData OfPanel(DataKey key, Panel panel, Dataset dataset)
    {
        string[] names = [.. panel.Series.Select(series => series.Name)];
        return new(
            new(key, DataOrigin.File, dataset.Shape, dataset.Id)
            {
                Columns = names,
                Step = panel.Longest.Time?.StepText,
                Covariates = CovariateSet.Of(panel.Longest.Covariates),
            },
            dataset
        );
    }

    public static LoadedData Of(
        DataKey key,
        DataOrigin origin,
        Series series,
        Dataset dataset,
        Action<string>? note = null
    )
    {
        var (trainEnd, validationEnd, testEnd) = dataset.Shape.Split;
        (string Name, int From, int To)[] parts =
        [
            ("training", 0, trainEnd),
            ("validation", trainEnd, validationEnd),
            ("test", validationEnd, testEnd),
        ];
        foreach (var (part, from, to) in parts)
        {
            if (from >= to || dataset.CanScore(from, to))
                continue;

            // Absent rows are counted among a series' rows, so only its times lead to a place in the file.
            string span = series.Time is { } time
                ? $"{time.Format(from)} to {time.Format(to - 1)}"
                : $"rows {from + 1:N0} to {to:N0}";
            throw new InputException($"its {part} part, {span}, has only gaps.");
        }

        var late = series.Names.Where((_, channel) => !dataset.IsTrained(channel)).ToList();
        if (trainEnd > 0 && late.Count > 0)
        {
            string names = string.Join(", ", late.Take(MostNamed)) + (late.Count > MostNamed ? " and more" : "");
            string until = series.Time is { } time
                ? $"up to {time.Format(trainEnd - 1)}"
                : $"in the first {trainEnd:N0} rows";
            note?.Invoke($"Left out of every score, with no value {until} to train on: {names}.");
        }
        return new(
            new(key, origin, dataset.Shape, dataset.Id)
            {
                Columns = series.Names,
                Step = series.Time?.StepText,
                Covariates = CovariateSet.Of(series.Covariates),
            },
            dataset
        );
    }
}
