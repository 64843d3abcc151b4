using System.Globalization;
using DeepTime.Engine.Panels;
using DeepTime.Forecasting;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;

namespace DeepTime.Reports.Forecasts;

/// <summary>What the backtests say of a combination, for the terminal and the report.</summary>
public sealed class BacktestSummary(BacktestReport backtests)
{
    public string[] Headers =>
        [
            "Model",
            "MASE",
            "sMAPE",
            "MAE",
            .. backtests.IsIntermittent ? ["Scaled RMSE"] : Array.Empty<string>(),
            "In the forecast",
        ];

    public string Method =>
        $"Backtests: {Units.Count(backtests.Steps, "step")} ahead from each of {backtests.Origins} origins, "
        + $"on {Combined.Series:N0} series. "
        + "MAE is in the data's units.";

    /// <summary>Whether the combination's errors were larger than the seasonal naive forecast's.</summary>
    public bool DidWorse => Judged(Combined) > Judged(Reference);

    public string Verdict
    {
        get
        {
            string reference = backtests.Season > 1 ? "the seasonal naive forecast" : "the naive forecast";
            double ours = Judged(Combined);
            double theirs = Judged(Reference);
            string figures = $"{Measure} {TableBuilder.Format(ours)} against {TableBuilder.Format(theirs)}";
            if (DidWorse)
                return $"Warning: in the backtests this did worse than {reference}: {figures}.";
            return ours < theirs
                ? $"In the backtests its error was {1 - ours / theirs:0.#%} lower than that of {reference}: {figures}."
                : $"In the backtests it did as well as {reference}: {figures}.";
        }
    }

    private BacktestErrors Combined => backtests.Combined;

    private BacktestErrors Reference => backtests.SeasonalNaive ?? Combined;

    /// <summary>By absolute errors, forecasting no demand at all would win on intermittent series.</summary>
    private string Measure => backtests.IsIntermittent || Combined.Mase is null ? "scaled RMSE" : "MASE";

    public IEnumerable<string[]> Cells() => backtests.Rows.Select(CellsOf);

    private double Judged(BacktestErrors errors) => Math.Round(Measure == "MASE" ? errors.Mase!.Value : errors.Rmse, 9);

    private string[] CellsOf(ModelBacktest row)
    {
        if (row.Errors is not { } errors)
            return [row.Label, .. Enumerable.Repeat("-", Headers.Length - 2), "no: it has no result"];
        string part = row.IsCombined switch
        {
            true => "yes",
            false => "no: far behind",
            null => "",
        };
        return
        [
            row.Label,
            errors.Mase is { } mase ? TableBuilder.Format(mase) : "-",
            errors.Smape.ToString("0.0", CultureInfo.InvariantCulture) + "%",
            TableBuilder.Format(errors.Mae),
            .. backtests.IsIntermittent ? [TableBuilder.Format(errors.Rmse)] : Array.Empty<string>(),
            part,
        ];
    }
}
