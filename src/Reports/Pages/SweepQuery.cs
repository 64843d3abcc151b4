using DeepTime.Reports.Markup;
using static DeepTime.Reports.Markup.Html;

namespace DeepTime.Reports.Pages;

/// <summary>What the address of a sweep's page asks for. Each link changes one thing and keeps the rest.</summary>
/// <param name="State">Shows only trials in this state, or the <c>chosen</c> ones.</param>
/// <param name="Q">Shows only trials whose label has all these words.</param>
/// <param name="Sort">A column's key, after a minus sign for falling order.</param>
/// <param name="Cell">Whose search is shown, from 0.</param>
/// <param name="With">The first trial of a comparison.</param>
/// <param name="Forecasts">Whose forecasts are laid over each other, from 0. Without it, none are computed.</param>
/// <param name="Series">The name of the series that those are of.</param>
/// <param name="Window">Their test window, from 1.</param>
/// <param name="Hide">The ids of the trials whose forecasts are left out, between dots.</param>
public sealed record SweepQuery(
    string? State,
    string? Q,
    int? Page,
    string? Sort,
    int? Cell,
    string? With,
    int? Forecasts = null,
    string? Series = null,
    int? Window = null,
    string? Hide = null
)
{
    public IEnumerable<(string Name, string Value)> Pairs()
    {
        (string Name, string Value)[] all =
        [
            ("state", $"{State}"),
            ("q", $"{Q}"),
            ("page", $"{Page}"),
            ("sort", $"{Sort}"),
            ("cell", $"{Cell}"),
            ("with", $"{With}"),
            ("forecasts", $"{Forecasts}"),
            ("series", $"{Series}"),
            ("window", $"{Window}"),
            ("hide", $"{Hide}"),
        ];
        return all.Where(pair => pair.Value.Length > 0);
    }

    /// <summary>For a form, so that sending it keeps the rest.</summary>
    internal Html AsHiddenFields() =>
        Html.Join(Pairs().Select(pair => Of($"""<input type="hidden" name="{pair.Name}" value="{pair.Value}">""")));

    /// <param name="section">The part of the page to open at.</param>
    public string Link(string section) =>
        $"?{string.Join('&', Pairs().Select(pair => $"{pair.Name}={Uri.EscapeDataString(pair.Value)}"))}#{section}";
}
