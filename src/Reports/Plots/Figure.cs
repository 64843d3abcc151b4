using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using ScottPlot;
using ScottPlot.TickGenerators;
using SkiaSharp;

namespace DeepTime.Reports.Plots;

/// <summary>One line of a plot.</summary>
/// <param name="Low">With <paramref name="High"/>, a band around the line.</param>
public sealed record Curve(string Label, double[] X, double[] Y, double[]? Low = null, double[]? High = null)
{
    public bool Markers { get; init; }

    /// <summary>Drawn in grey, as the backdrop of the others.</summary>
    public bool Muted { get; init; }
}

/// <summary>One pair of axes with its lines.</summary>
public sealed record Panel(string Title, string XLabel, string YLabel, IReadOnlyList<Curve> Curves)
{
    public bool LogX { get; init; }

    /// <summary>X holds dates, as <see cref="DateTime.ToOADate"/> gives them.</summary>
    public bool DateX { get; init; }

    /// <summary>It needs a page's whole width.</summary>
    public bool IsWide { get; init; }

    /// <summary>Drawn in place of axes and lines.</summary>
    public RankDiagram? Ranks { get; init; }
}

/// <summary>Line plots side by side, drawn with ScottPlot.</summary>
public sealed partial record Figure(
    IReadOnlyList<Panel> Panels,
    int Columns = 3,
    int PanelWidth = 460,
    int PanelHeight = 330
)
{
    /// <summary>Okabe and Ito's colours, which readers with colour blindness can tell apart.</summary>
    private static readonly Color[] Palette =
    [
        .. "0072B2 D55E00 009E73 CC79A7 E69F00 56B4E9 000000 8C6D31".Split(' ').Select(hex => Color.FromHex(hex)),
    ];

    /// <summary>ScottPlot's font cache is not safe across threads.</summary>
    private static readonly Lock Drawing = new();

    private static readonly string[] SansFonts =
    [
        "Segoe UI",
        "Helvetica",
        "Arial",
        "Liberation Sans",
        "DejaVu Sans",
        "Noto Sans",
    ];

    static Figure() =>
        Fonts.Default = SansFonts.Intersect(SKFontManager.Default.FontFamilies).FirstOrDefault() ?? Fonts.Default;

    /// <summary>A figure that is as large as this panel needs.</summary>
    public static Figure Of(Panel panel) =>
        panel switch
        {
            { Ranks: { } ranks } => new([panel], Columns: 1, RankDiagram.Width, ranks.Height),
            { IsWide: true } => new([panel], Columns: 1, PanelWidth: 1000, PanelHeight: 420),
            _ => new([panel]),
        };

    private int Across => Math.Clamp(Panels.Count, 1, Columns);
    private int Width => Across * PanelWidth;
    private int Height => Math.Max(1, (Panels.Count + Across - 1) / Across) * PanelHeight;

    public byte[] Png()
    {
        const int Scale = 2;
        using var surface = SKSurface.Create(new SKImageInfo(Scale * Width, Scale * Height));
        surface.Canvas.Scale(Scale);
        Draw(surface.Canvas);
        using var image = surface.Snapshot();
        using var encoded = image.Encode(SKEncodedImageFormat.Png, 100);
        return encoded.ToArray();
    }

    public byte[] Svg()
    {
        using var stream = new MemoryStream();
        using (var canvas = SKSvgCanvas.Create(SKRect.Create(Width, Height), stream))
            Draw(canvas);

        // With a viewBox it scales to the page, and its reader may not have this machine's font.
        string svg = FontFamily().Replace(Encoding.UTF8.GetString(stream.ToArray()), "$0, sans-serif");
        return Encoding.UTF8.GetBytes(
            svg.Insert(svg.IndexOf("<svg ", StringComparison.Ordinal) + 5, $"viewBox=\"0 0 {Width} {Height}\" ")
        );
    }

    private void Draw(SKCanvas canvas)
    {
        using var white = new SKPaint { Color = SKColors.White };
        canvas.DrawRect(0, 0, Width, Height, white);
        lock (Drawing)
        {
            foreach (var (index, panel) in Panels.Index())
            {
                using var plot = panel.Ranks is { } ranks ? Plot(ranks, panel.Title) : Plot(panel);
                int left = index % Across * PanelWidth;
                int top = index / Across * PanelHeight;
                plot.RenderManager.ClearCanvasBeforeEachRender = false;
                plot.Render(canvas, new PixelRect(left + 4, left + PanelWidth - 8, top + PanelHeight - 4, top + 4));
            }
        }
    }

    private Plot Plot(RankDiagram ranks, string title)
    {
        var plot = new Plot();
        plot.HideAxesAndGrid();
        ranks.DrawOn(plot, Plain);
        plot.Title(Plain(title, PanelWidth / 8), 13);
        return plot;
    }

    private Plot Plot(Panel panel)
    {
        var plot = new Plot();
        if (panel.DateX)
            ((DateTimeAutomatic)plot.Axes.DateTimeTicksBottom().TickGenerator).LabelFormatter = IsoTime;
        int colours = 0;
        foreach (var curve in panel.Curves.Where(curve => curve.X.Length > 0))
        {
            var colour = curve.Muted ? Color.FromHex("777777") : Palette[colours++ % Palette.Length];
            double[] x = panel.LogX ? [.. curve.X.Select(Math.Log10)] : curve.X;
            if (curve is { Low: { } low, High: { } high })
            {
                var band = plot.Add.FillY(x, low, high);
                band.FillColor = colour.WithAlpha(0.18);
                band.LineWidth = 0;
            }
            var line = plot.Add.Scatter(x, curve.Y, colour);
            line.LegendText = Plain(curve.Label, 48);
            line.LineWidth = curve.Muted ? 1.1f : 1.8f;
            line.MarkerSize = curve.Markers || x.Length == 1 ? 6 : 0;
            if (colours > Palette.Length)
                line.MarkerShape = MarkerShape.OpenSquare;
        }

        // A few marked points get a tick each.
        double[] points = [.. panel.Curves.SelectMany(curve => curve.X).Distinct().Order()];
        if (panel.LogX)
            Ticks(plot, LogTicks(points), Math.Log10);
        else if (panel.Curves.All(curve => curve.Markers) && points.Length is > 0 and <= 6)
            Ticks(plot, points, value => value);

        plot.Title(Plain(panel.Title, PanelWidth / 8), 13);
        plot.XLabel(Plain(panel.XLabel, 48), 12);
        plot.YLabel(Plain(panel.YLabel, 36), 12);
        plot.Axes.Bottom.Label.Bold = false;
        plot.Axes.Left.Label.Bold = false;
        plot.Axes.Top.FrameLineStyle.Width = 0;
        plot.Axes.Right.FrameLineStyle.Width = 0;
        plot.Legend.FontSize = 11;
        plot.Legend.OutlineWidth = 0;
        plot.Legend.ShadowColor = Colors.Transparent;
        plot.Legend.Padding = new(2);
        plot.Legend.Margin = new(0);
        ShowLegend(plot, [.. panel.Curves.Select(curve => Plain(curve.Label, 48)).Where(label => label.Length > 0)]);
        return plot;
    }

    /// <summary>ScottPlot leaves room for one row of a legend, and cuts off the others.</summary>
    private void ShowLegend(Plot plot, string[] labels)
    {
        // In pixels, measured at the legend's font size.
        const double Symbol = 36;
        const double Letter = 6.2;
        const int AxisRoom = 60;
        const int RowHeight = 17;
        if (labels.Length == 0)
            return;
        int inRow = Math.Max(1, (int)((PanelWidth - AxisRoom) / (Symbol + Letter * labels.Max(label => label.Length))));
        int rows = (labels.Length + inRow - 1) / inRow;
        var legend = plot.ShowLegend(Edge.Bottom);
        legend.Padding = new(0, 0, Math.Min((rows - 1) * RowHeight, PanelHeight / 3), 0);
    }

    private static string IsoTime(DateTime time)
    {
        string format = time switch
        {
            { TimeOfDay.Ticks: 0 } => "yyyy-MM-dd",
            { Second: 0, Millisecond: 0 } => "HH:mm",
            _ => "HH:mm:ss.FFF",
        };
        return time.ToString(format, CultureInfo.InvariantCulture);
    }

    private static double[] LogTicks(double[] points)
    {
        if (points is not [> 0 and var low, .., var high])
            return points;
        double[] steps = high / low > 300 ? [1] : [1, 2, 5];
        double[] round =
        [
            .. Enumerable
                .Range(-12, 25)
                .SelectMany(power => steps.Select(step => step * Math.Pow(10, power)))
                .Where(tick => tick >= 0.9 * low && tick <= 1.1 * high),
        ];
        return round.Length > 1 ? round : [low, high];
    }

    private static void Ticks(Plot plot, double[] values, Func<double, double> position) =>
        plot.Axes.Bottom.SetTicks(
            [.. values.Select(position)],
            [.. values.Select(value => value.ToString("G6", CultureInfo.InvariantCulture))]
        );

    [GeneratedRegex("font-family=\"[^\"]*")]
    private static partial Regex FontFamily();

    private static string Plain(string text, int longest) =>
        string.Concat(
            (text.Length <= longest ? text : text[..(longest - 1)] + "…").Select(c =>
                char.IsControl(c) || char.IsSurrogate(c) ? ' ' : c
            )
        );
}
