using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Cells;

namespace DeepTime.Engine.Reading.Times;

/// <summary>
/// Reads times a row at a time, for a frame that is never held whole. A first pass keeps only what settles their form:
/// each distinct day, or for numbers the first ones and the extremes.
/// </summary>
internal sealed class StreamedTimes(Source source, FrameLayout layout)
{
    private const int MostExamples = 5000;

    private readonly TimeParts _parts = new(layout.TimeNames);
    private readonly OrderedDictionary<string, int> _examples = [];
    private readonly OrderedDictionary<Stamp, (string Text, int Line)> _days = [];
    private bool? _areNumbers;
    private bool _needsOrder = true;
    private decimal _lowest = decimal.MaxValue;
    private decimal _highest = decimal.MinValue;
    private string _lastText = "";
    private DateTime _lastTime;
    private Func<string, DateTime?>? _parse;

    public string Name => _parts.StartsWithYear ? "date" : _parts.Name;

    /// <summary>For the first pass.</summary>
    public void Observe(CellRow row)
    {
        if (!_needsOrder && _areNumbers == false && _examples.Count >= MostExamples)
            return;
        string text = TextOf(row);
        if (ReferenceEquals(text, _lastText))
            return;
        _lastText = text;
        if (_examples.Count < MostExamples)
            _examples.TryAdd(text, row.Line);

        _areNumbers ??= NumericTimes.Parse(text) is not null && !StampParser.IsDottedMonth(text);
        if (_areNumbers.Value)
        {
            decimal number = NumericTimes.Parse(text) ?? throw NotATime(text, row.Line);
            _lowest = Math.Min(_lowest, number);
            _highest = Math.Max(_highest, number);
        }
        else if (_needsOrder && Stamp.Parse(text) is { } stamp)
        {
            _days.TryAdd(stamp with { Clock = default, Offset = null }, (text, row.Line));
            _needsOrder = _days.Count > 1 || stamp.Order is null;
        }
    }

    /// <summary>For the second pass: the time on the wall clock.</summary>
    public DateTime Read(CellRow row)
    {
        if (_parse is null)
        {
            _parse = Parser();
            _lastText = "";
        }
        string text = TextOf(row);
        if (!ReferenceEquals(text, _lastText))
            _lastTime = _parse(text) ?? throw NotATime(text, row.Line);
        _lastText = text;
        return _lastTime;
    }

    private Func<string, DateTime?> Parser()
    {
        if (WeekCodes.Find(_parts.Name, _examples.Keys) is { } weeks)
            return weeks.Start;
        if (_areNumbers == true)
        {
            decimal[] numbers = [_lowest, _highest, .. _examples.Keys.Select(text => NumericTimes.Parse(text)!.Value)];
            var (style, convert) = NumericTimes.Interpret(_parts.Name, numbers);
            return style == TimeStyle.Number
                ? throw NeedsDates()
                : text => NumericTimes.Parse(text) is { } number ? convert(number) : null;
        }

        if (_days.Keys.FirstOrDefault().Style == TimeStyle.Clock)
            throw NeedsDates();
        var order = DateOrderFinder.Find(
            source,
            _parts.Name,
            [.. _days.Keys],
            [.. _days.Values.Select(day => day.Text)],
            [.. _days.Values.Select(day => day.Line)]
        );
        return text => Stamp.Parse(text)?.Resolve(order);
    }

    /// <summary>The same instance as for the row before, if the text is the same.</summary>
    private string TextOf(CellRow row)
    {
        if (layout.Time is [var only])
            return row[only].SequenceEqual(_lastText) ? _lastText : row[only].ToString();
        return _parts.Join([.. layout.Time.Select(column => row[column].ToString())]);
    }

    private InputException NeedsDates() =>
        source.Error($"--every needs dates, and column {Words.Quote(_parts.Name)} has none.");

    private InputException NotATime(string text, int line) =>
        source.Error(line, $"column {Words.Quote(_parts.Name)} holds {Words.Quote(text)}, which is not a time.");
}
