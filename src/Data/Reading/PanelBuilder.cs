using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Times;
using DeepTime.Engine.Reading.Values;

namespace DeepTime.Engine.Reading;

/// <summary>
/// Makes a panel of a long frame. Each series gets rows from its own first time to its own last, and no more.
/// </summary>
internal sealed class PanelBuilder(Source source, ParsedFrame parsed)
{
    /// <summary>A series with fewer rows cannot show its own step, and takes the longest one's.</summary>
    private const int RowsToShowStep = 8;

    private readonly Frame _frame = parsed.Frame;
    private readonly SeriesGroups _groups = parsed.Groups;

    /// <summary>Each group's rows of the frame, oldest first.</summary>
    private readonly int[][] _rows = RowsByGroup(parsed.Groups, parsed.Time);

    /// <param name="review">Is shown each series, and may change its values.</param>
    public Panel Build(ValueReview review)
    {
        var time = parsed.Time;
        ReadLimits.Check(source, rows: 0, columns: (long)_groups.Labels.Count * _frame.Numbers.Count);
        var shared = time is null ? null : OnSharedClock(time);
        var places = shared ?? (time is null ? Numbered() : OnOwnClocks(time));
        ReadLimits.Check(
            source,
            places.Sum(place => (long)place.Length),
            _frame.Numbers.Count + _frame.Covariates.Count
        );
        GapNotes.Add(source, _frame, places);

        string[] names = _groups.ChannelNames(_frame);
        List<PanelSeries> series = [];
        foreach (var place in places)
        {
            var covariates = place.CovariatesOf(_frame);
            foreach (var (name, cells) in _frame.Numbers)
            {
                var whole = new PanelSeries(names[series.Count], place.Values(cells), place.Time)
                {
                    FirstRow = place.First,
                    Covariates = covariates,
                };
                var replaced = review.Check(whole, position => place.LineOf(_frame, name, position));
                series.Add((whole with { Replaced = replaced }).Trimmed());
            }
        }

        var panel = new Panel(series) { SharesClock = time is null || shared is not null };
        return panel with
        {
            IdName = _groups.Name,
            TimeName = time?.Name ?? panel.TimeName,
            ValueName = _frame.Numbers is [var only] ? only.Name : panel.ValueName,
        };
    }

    private static int[][] RowsByGroup(SeriesGroups groups, TimeColumn? time)
    {
        var rows = Enumerable.Range(0, groups.OfRow.Length);
        if (time is not null)
            rows = rows.OrderBy(row => time.Instants[row]);
        var byGroup = rows.ToLookup(row => groups.OfRow[row]);
        return [.. Enumerable.Range(0, groups.Labels.Count).Select(group => byGroup[group].ToArray())];
    }

    private List<Placement> Numbered() =>
        [.. _rows.Select(rows => new Placement(rows, [.. Enumerable.Range(0, rows.Length)], rows.Length, Time: null))];

    /// <summary>
    /// Null if all the times make no even grid, or one on which the series themselves skip most places.
    /// </summary>
    private List<Placement>? OnSharedClock(TimeColumn times)
    {
        int[] order = parsed.InTimeOrder(source);
        Timeline clock;
        int[] position;
        try
        {
            (clock, position) = TimeGrid.Place(source, times, order, _frame.Lines);
        }
        catch (InputException) when (_rows.Length > 1)
        {
            // If one series has a wrong time, its own clock will name that again.
            return null;
        }

        var distances = _rows.SelectMany(rows =>
            rows.Skip(1).Zip(rows, (next, last) => position[next] - position[last])
        );
        bool keepToIt = distances.DefaultIfEmpty(1).Min() == 1 && times.Times.All(clock.Step.IsOpen);
        if (!keepToIt && times.Step is null && !source.Options.AbsentIsZero)
            return null;

        // Where absent rows are 0, a series goes on to the file's last value.
        int zerosBefore = GapNotes.ZerosBefore(source, _frame, position);
        int LengthOf(int[] rows) => Math.Max(position[rows[^1]] + 1, zerosBefore) - position[rows[0]];
        ReadLimits.Check(source, _rows.Sum(rows => (long)LengthOf(rows)), _frame.Numbers.Count);

        List<Placement> places = [];
        foreach (int[] rows in _rows)
        {
            int first = position[rows[0]];
            int[] positions = [.. rows.Select(row => position[row] - first)];
            places.Add(
                new(rows, positions, LengthOf(rows), clock.Slice(first, LengthOf(rows)))
                {
                    First = first,
                    ZerosBefore = zerosBefore - first,
                }
            );
        }
        return places;
    }

    private List<Placement> OnOwnClocks(TimeColumn times)
    {
        int longest = _rows.Index().MaxBy(group => group.Item.Length).Index;
        var usual = StepFinder.Infer(times, _rows[longest]);
        List<Placement> places = [];
        foreach (var (group, rows) in _rows.Index())
        {
            var own = rows.Length >= RowsToShowStep ? StepFinder.Infer(times, rows) : null;
            bool isUsual = own is null || (own.Length, own.Months) == (usual.Length, usual.Months);
            if (!isUsual)
            {
                throw source.Error(
                    _frame.Lines[rows[0]],
                    $"the series {Words.Quote(_groups.Labels[group])} has steps of {own}, and "
                        + $"{Words.Quote(_groups.Labels[longest])} has steps of {usual}. "
                        + "Give each step a file of its own."
                );
            }

            var step = own ?? usual with { DayOfMonth = StepFinder.DayOrMonthEnd(times.Times[rows[^1]]) };
            var (clock, positions) = TimeGrid.PlaceAlone(source, times, rows, _frame.Lines, step);
            places.Add(
                new(rows, positions, clock.Times.Count, clock)
                {
                    ZerosBefore = source.Options.AbsentIsZero ? clock.Times.Count : 0,
                }
            );
        }
        return places;
    }
}
