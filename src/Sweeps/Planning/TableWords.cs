namespace DeepTime.Sweeps.Planning;

/// <summary>The headings that a table adds to the sweep's own labels. <c>tex</c> may give markup for each.</summary>
public static class TableWords
{
    public const string Measured = "Measured";
    public const string Ensemble = "Ensemble";
    public const string Combined = "Combined";
    public const string Chosen = "Chosen";
    public const string BestOther = "Best other";
    public const string WorstOther = "Worst other";
    public const string Wins = "Wins";
    public const string MeanRank = "Mean rank";
    public const string Overall = "Overall";
    public const string Selected = "selected";
    public const string Method = "method";

    internal static readonly string[] All =
    [
        Measured,
        Ensemble,
        Combined,
        Chosen,
        BestOther,
        WorstOther,
        Wins,
        MeanRank,
        Overall,
        Selected,
        Method,
    ];
}
