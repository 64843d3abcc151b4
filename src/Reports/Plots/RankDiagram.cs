using System.Globalization;
using ScottPlot;

namespace DeepTime.Reports.Plots;

/// <summary>
/// Demšar's critical-difference diagram: the methods on a line by mean rank, with a bar under each group whose ranks
/// are no further apart than the critical difference.
/// </summary>
/// <param name="Methods">From the lowest mean rank.</param>
/// <param name="AnyDiffer">Whether Friedman's test found a difference. If not, one bar joins all.</param>
public sealed record RankDiagram(IReadOnlyList<(string Name, double Rank)> Methods, double Difference, bool AnyDiffer)
{
    /// <summary>The diagram is laid out in pixels, with the line of ranks at a height of 0.</summary>
    public const int Width = 820;

    private const int LabelRoom = 250;
    private const int LongestLabel = 30;
    private const int Above = 60;
    private const int TitleRoom = 50;
    private const int BarStep = 8;
    private const int LabelStep = 22;
    private const int Tick = 5;

    public int Height => TitleRoom + Above + Below;

    private int Below => BarStep * (Groups().Count + 1) + LabelStep * ((Methods.Count + 1) / 2 + 1);

    /// <summary>The first and the last method of each group that is not within another.</summary>
    public List<(int First, int Last)> Groups()
    {
        if (!AnyDiffer)
            return [(0, Methods.Count - 1)];
        List<(int First, int Last)> groups = [];
        foreach (var (first, method) in Methods.Index())
        {
            int last = Methods.Count(other => other.Rank - method.Rank <= Difference) - 1;
            if (last > first && !groups.Exists(group => group.Last >= last))
                groups.Add((first, last));
        }
        return groups;
    }

    /// <param name="shorten">Makes a name printable, and no longer than a number of letters.</param>
    internal void DrawOn(Plot plot, Func<string, int, string> shorten)
    {
        Line(plot, X(1), 0, X(Methods.Count), 0);
        for (int rank = 1; rank <= Methods.Count; rank++)
        {
            Line(plot, X(rank), 0, X(rank), Tick);
            Text(plot, $"{rank}", X(rank), Tick, Alignment.LowerCenter);
        }

        // The critical difference, to scale, unless it is longer than the line.
        double end = X(1 + Math.Min(Difference, Methods.Count - 1));
        const int Ruler = Above - LabelStep;
        Text(plot, $"CD {Number(Difference)}", (X(1) + end) / 2, Ruler + 2, Alignment.LowerCenter);
        if (Difference <= Methods.Count - 1)
        {
            Line(plot, X(1), Ruler, end, Ruler);
            Line(plot, X(1), Ruler - Tick, X(1), Ruler + Tick);
            Line(plot, end, Ruler - Tick, end, Ruler + Tick);
        }

        var groups = Groups();
        foreach (var (index, (first, last)) in groups.Index())
        {
            double y = -BarStep * (index + 1);
            Line(plot, X(Methods[first].Rank) - Tick, y, X(Methods[last].Rank) + Tick, y).LineWidth = 3.5f;
        }
        foreach (var (index, (name, rank)) in Methods.Index())
        {
            bool isLeft = 2 * index < Methods.Count;
            double y = -BarStep * groups.Count - LabelStep * (isLeft ? index + 1 : Methods.Count - index);
            double side = isLeft ? X(1) - 3 * Tick : X(Methods.Count) + 3 * Tick;
            Line(plot, X(rank), 0, X(rank), y);
            Line(plot, X(rank), y, side, y);
            string label = $"{shorten(name, LongestLabel)} ({Number(rank)})";
            Text(plot, label, side + (isLeft ? -Tick : Tick), y, isLeft ? Alignment.MiddleRight : Alignment.MiddleLeft);
        }
        plot.Axes.SetLimits(0, Width, -Below, Above);
    }

    private static string Number(double value) => value.ToString("F2", CultureInfo.InvariantCulture);

    private static ScottPlot.Plottables.LinePlot Line(Plot plot, double x, double y, double toX, double toY)
    {
        var line = plot.Add.Line(x, y, toX, toY);
        line.Color = Colors.Black;
        return line;
    }

    private static void Text(Plot plot, string text, double x, double y, Alignment alignment)
    {
        var label = plot.Add.Text(text, x, y);
        label.LabelAlignment = alignment;
        label.LabelFontSize = 13;
        label.LabelFontColor = Colors.Black;
    }

    private double X(double rank) => LabelRoom + (rank - 1) / (Methods.Count - 1) * (Width - 2 * LabelRoom);
}
