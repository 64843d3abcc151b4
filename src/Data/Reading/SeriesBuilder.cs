using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Times;
using DeepTime.Engine.Reading.Values;

namespace DeepTime.Engine.Reading;

/// <summary>Puts a frame's rows on one clock, with a channel for each group and column of numbers.</summary>
internal sealed class SeriesBuilder(Source source, ParsedFrame parsed)
{
    private readonly Frame _frame = parsed.Frame;

    /// <param name="review">Is shown each channel, and may change its values.</param>
    public Series Build(ValueReview review)
    {
        var places = Place();
        var timeline = places[0].Time;
        ReadLimits.Check(source, places[0].Length, (long)places.Count * _frame.Numbers.Count);
        GapNotes.Add(source, _frame, places);
        var covariates = SharedCovariates(places);

        // Each of the frame's columns is emptied once it is copied, so that the numbers are never held twice.
        string[] names = parsed.Groups.ChannelNames(_frame);
        var channels = new double[names.Length][];
        Dictionary<string, IReadOnlyList<Replacement>> replaced = [];
        for (int column = 0; column < _frame.Numbers.Count; column++)
        {
            var (name, cells) = _frame.Numbers[column];
            foreach (var (group, place) in places.Index())
            {
                int channel = group * _frame.Numbers.Count + column;
                channels[channel] = place.Values(cells);
                var own = new PanelSeries(names[channel], channels[channel], timeline) { Covariates = covariates };
                if (review.Check(own, position => place.LineOf(_frame, name, position)) is { } replacements)
                    replaced[own.Name] = replacements;
            }
            _frame.Numbers[column] = (name, []);
        }

        var series = new Series(names, channels, timeline)
        {
            Covariates = covariates,
            Replaced = replaced.Count > 0 ? replaced : null,
        };
        int rows = 1 + channels.Max(values => values.AsSpan().LastIndexOfAnyExcept(double.NaN));
        return covariates is not null && rows > 0 ? series.Take(rows) : series;
    }

    private List<Placement> Place()
    {
        var rows = Enumerable.Range(0, _frame.Lines.Length);
        var byGroup = rows.GroupBy(row => parsed.Groups.OfRow[row])
            .OrderBy(group => group.Key)
            .Select(group => group.ToArray())
            .ToList();
        if (parsed.Time is null || source.Options.RowByRow)
        {
            int longest = byGroup.Max(own => own.Length);
            var written = parsed.Time?.AsWritten();
            return byGroup.ConvertAll(own => new Placement(
                own,
                [.. Enumerable.Range(0, own.Length)],
                longest,
                written
            ));
        }

        var (clock, position) = TimeGrid.Place(source, parsed.Time, parsed.InTimeOrder(source), _frame.Lines);
        int zerosBefore = GapNotes.ZerosBefore(source, _frame, position);
        return byGroup.ConvertAll(own => new Placement(own, Frame.Pick(position, own), clock.Times.Count, clock)
        {
            ZerosBefore = zerosBefore,
        });
    }

    /// <summary>A frame has one value of each covariate at a time, so its series must agree on it.</summary>
    private Covariates? SharedCovariates(List<Placement> places)
    {
        var shared = places[0].CovariatesOf(_frame);
        foreach (var place in places.Skip(1))
        {
            foreach (var (index, (name, cells)) in _frame.Covariates.Index())
            {
                double[] values = shared!.Values[index];
                foreach (
                    var (row, position) in place
                        .Rows.Zip(place.Positions)
                        .Where(pair => !double.IsNaN(cells[pair.First]))
                )
                {
                    if (!double.IsNaN(values[position]) && values[position] != cells[row])
                    {
                        throw source.Error(
                            _frame.Lines[row],
                            $"the covariate {Words.Quote(name)} differs between the series at one time, "
                                + "so they cannot be "
                                + "one table. Take them as a panel (in a sweep file, panel: true)."
                        );
                    }
                    values[position] = cells[row];
                }
            }
        }
        return shared;
    }
}
