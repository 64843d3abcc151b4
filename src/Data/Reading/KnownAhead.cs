using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Cells;

namespace DeepTime.Engine.Reading;

/// <summary>The columns of a frame that are known ahead.</summary>
internal static class KnownAhead
{
    private const int MostCategories = 40;

    /// <summary>With more columns than this going on, it is the others that have ended.</summary>
    private const int MostSuggested = 8;

    private static readonly string[] Yes = ["yes", "y", "true", "t", "x", "on", "ja", "oui"];
    private static readonly string[] No = ["no", "n", "false", "f", "off", "none", "0", "nein", "non", ""];

    /// <summary>
    /// Moves the covariates out of a frame's other columns. Words become a column of 0 and 1 for each.
    /// </summary>
    public static void TakeOut(Source source, Frame frame)
    {
        foreach (string name in source.Options.Covariates.Distinct(StringComparer.OrdinalIgnoreCase))
        {
            string[] numbers = [.. frame.Numbers.Select(column => column.Name)];
            string[] labels = [.. frame.Labels.Select(column => column.Name)];
            if (Series.Find(numbers, name) is >= 0 and var number)
            {
                frame.Covariates.Add(WithBlanksSettled(source, frame.Numbers[number]));
                frame.Numbers.RemoveAt(number);
            }
            else if (Series.Find(labels, name) is >= 0 and var label && !frame.Labels[label].NamesSeries)
            {
                frame.Covariates.AddRange(Indicators(source, frame.Labels[label]));
                frame.Labels.RemoveAt(label);
            }
            else
            {
                throw source.Error(
                    $"there is no column {Words.Quote(name)} to take as a covariate. "
                        + $"{Spelling.Suggest(name, [.. numbers, .. labels])}"
                );
            }
        }
        if (frame.Numbers.Count == 0)
            throw source.Error("every column of numbers is a covariate, which leaves nothing to forecast.");
        if (frame.Covariates.Count > Covariates.Most)
            throw source.Error($"it has {frame.Covariates.Count:N0} covariates; the limit is {Covariates.Most}.");
    }

    /// <summary>Points out columns that go on after the others have ended, as a plan of promotions does.</summary>
    public static void Suggest(Source source, ParsedFrame parsed)
    {
        var frame = parsed.Frame;
        if (source.Options.RowByRow || frame.Numbers.Count < 2 || frame.SeriesLines is not null)
            return;
        var instants = parsed.Time?.Instants;
        long[] ends = [.. frame.Numbers.Select(column => EndOf(column.Values))];
        string[] longer =
        [
            .. frame.Numbers.Where((_, column) => ends[column] == ends.Max()).Select(column => column.Name),
        ];
        if (ends.Distinct().Count() != 2 || longer.Length > MostSuggested)
            return;

        // One last row with an empty cell is only a gap.
        if (
            Enumerable
                .Range(0, frame.Lines.Length)
                .Select(PlaceOf)
                .Where(place => place > ends.Min())
                .Distinct()
                .Count() < 2
        )
            return;

        string ended = Words.QuoteSome(frame.Numbers.Select(column => column.Name).Except(longer));
        string names = string.Join(',', source.Options.Covariates.Concat(longer).Select(Spelling.Shorten));
        source.Notes.Add(
            $"Warning: the last rows have values for {Words.QuoteSome(longer)} and none for {ended}. "
                + "If those rows are "
                + $"the future, give {ReadOptions.Hint("covariates", names)}, and a forecast will be of them."
        );

        long EndOf(double[] values)
        {
            long end = 0;
            for (int row = 0; row < values.Length; row++)
            {
                if (!double.IsNaN(values[row]))
                    end = Math.Max(end, PlaceOf(row));
            }
            return end;
        }

        long PlaceOf(int row) => instants?[row].Ticks ?? row;
    }

    /// <summary>A column that is mostly blank and never 0 marks only the rows on which something happens.</summary>
    private static (string, double[]) WithBlanksSettled(Source source, (string Name, double[] Values) column)
    {
        int blanks = column.Values.Count(double.NaN);
        if (2 * blanks > column.Values.Length && !column.Values.Contains(0))
        {
            source.Notes.Add(
                $"The covariate {Words.Quote(column.Name)} is mostly empty and never 0, so empty was taken as 0."
            );
            column.Values.Replace(double.NaN, 0);
        }
        else if (blanks > 0)
        {
            source.Notes.Add(
                $"The covariate {Words.Quote(column.Name)} has {Words.Count(blanks, "empty cell")}. "
                    + "In the past, each takes the value before it."
            );
        }
        return column;
    }

    /// <summary>One for yes and no; otherwise one for each word, called name=word.</summary>
    private static List<(string, double[])> Indicators(Source source, LabelColumn column)
    {
        var words = column.Labels.FindAll(label =>
            !IsAmong(No, label) && NumberText.Classify(label) != NumberKind.Missing
        );
        if (words.TrueForAll(word => IsAmong(Yes, word)))
            return [(column.Name, Marked(words.Contains))];
        if (words.Count > MostCategories)
            throw source.Error(
                $"the covariate {Words.Quote(column.Name)} has {words.Count:N0} different words; "
                    + $"the limit is {MostCategories}."
            );
        return [.. words.Order(StringComparer.Ordinal).Select(word => ($"{column.Name}={word}", Marked(word.Equals)))];

        static bool IsAmong(string[] known, string word) => known.Contains(word, StringComparer.OrdinalIgnoreCase);

        double[] Marked(Func<string, bool> isMarked)
        {
            double[] byCode = [.. column.Labels.Select(label => isMarked(label) ? 1.0 : 0)];
            return Frame.Pick(byCode, column.Codes);
        }
    }
}
