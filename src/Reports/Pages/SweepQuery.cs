namespace DeepTime.Reports.Pages;

/// <summary>What the address of a sweep's page asks for. Each link changes one thing and keeps the rest.</summary>
/// <param name="State">Shows only trials in this state.</param>
/// <param name="Q">Shows only trials whose label has all these words.</param>
/// <param name="Sort">A column's key, after a minus sign for falling order.</param>
/// <param name="Cell">Whose search is shown, from 0.</param>
/// <param name="With">The first trial of a comparison.</param>
public sealed record SweepQuery(string? State, string? Q, int? Page, string? Sort, int? Cell, string? With)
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
        ];
        return all.Where(pair => pair.Value.Length > 0);
    }

    /// <param name="section">The part of the page to open at.</param>
    public string Link(string section) =>
        $"?{string.Join('&', Pairs().Select(pair => $"{pair.Name}={Uri.EscapeDataString(pair.Value)}"))}#{section}";
}
