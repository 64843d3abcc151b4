using DeepTime.Reports.Markup;
using static DeepTime.Reports.Markup.Html;

namespace DeepTime.Reports.Charts;

/// <summary>
/// A drawing within the page, which takes its colours from the style sheet and names a mark on hover. A figure of
/// ScottPlot's takes too long to draw a dozen times for each refresh. Positions are shares of the plotting area, from
/// its lower left corner.
/// </summary>
/// <param name="left">The room for the labels at the left.</param>
internal sealed class Chart(string title, int width = 400, int left = 62)
{
    private const int Height = 270;
    private const int Top = 34;
    private const int Right = 18;
    private const int Bottom = 42;
    private const int LongestLabel = 18;

    private readonly List<Html> _marks = [];

    public Chart WithAxes(string xLabel, IEnumerable<Tick> xTicks, string yLabel, IEnumerable<Tick> yTicks)
    {
        foreach (var tick in yTicks)
        {
            Line([(0, tick.Share), (1, tick.Share)], "grid");
            Text(0, tick.Share, tick.Label, "end", dx: -6, dy: 4);
        }
        foreach (var tick in xTicks)
        {
            Line([(tick.Share, 0), (tick.Share, 1)], "grid");
            Text(tick.Share, 0, tick.Label, dy: 16);
        }
        Line([(0, 1), (0, 0), (1, 0)], "axis");
        Text(0.5, 0, xLabel, dy: 34);
        _marks.Add(
            Of($"""<text transform="translate(11 {Y(0.5):F0}) rotate(-90)" text-anchor="middle">{yLabel}</text>""")
        );
        return this;
    }

    /// <param name="style">A class of the style sheet.</param>
    /// <param name="hint">Shown on hover.</param>
    public void Line(IEnumerable<(double X, double Y)> points, string style, string? hint = null)
    {
        var corners = points.Select(point => Of($"{X(point.X):F1},{Y(point.Y):F1} "));
        _marks.Add(Of($"""<polyline class="{style}" points="{corners}">{Hint(hint)}</polyline>"""));
    }

    public void Dot(double x, double y, string style, string? hint = null) =>
        _marks.Add(Of($"""<circle class="{style}" cx="{X(x):F1}" cy="{Y(y):F1}" r="3.5">{Hint(hint)}</circle>"""));

    public void Cross(double x, double y, string style, string? hint = null) =>
        _marks.Add(
            Of($"""<path class="{style}" d="M{X(x) - 3.5:F1} {Y(y) - 3.5:F1}l7 7m0 -7l-7 7">{Hint(hint)}</path>""")
        );

    /// <summary>From the left edge, around the height y.</summary>
    public void Bar(double length, double y, double thickness)
    {
        var size = Of($"width=\"{X(length) - X(0):F1}\" height=\"{Y(0) - Y(thickness):F1}\"");
        _marks.Add(Of($"""<rect x="{X(0):F1}" y="{Y(y + thickness / 2):F1}" {size}></rect>"""));
    }

    /// <param name="dx">With <paramref name="dy"/>, a shift in pixels, to the right and downwards.</param>
    public void Text(double x, double y, string text, string anchor = "middle", int dx = 0, int dy = 0)
    {
        string shown = text.Length <= LongestLabel ? text : $"{text[..(LongestLabel - 1)]}…";
        _marks.Add(Of($"""<text x="{X(x) + dx:F1}" y="{Y(y) + dy:F1}" text-anchor="{anchor}">{shown}</text>"""));
    }

    public Html Draw() =>
        Of(
            $"""
            <svg class="chart" role="img" aria-label="{title}" viewBox="0 0 {width} {Height}">
            <text class="title" x="0" y="14">{title}</text>{_marks}</svg>
            """
        );

    private static Html Hint(string? hint) => hint is null ? default : Of($"<title>{hint}</title>");

    private static double Y(double share) => Height - Bottom - share * (Height - Top - Bottom);

    private double X(double share) => left + share * (width - left - Right);
}
