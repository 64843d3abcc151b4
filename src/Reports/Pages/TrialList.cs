using System.Text.RegularExpressions;
using DeepTime.Engine.Settings;
using DeepTime.Reports.Markup;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Pages;

/// <summary>A page of a sweep's trials, filtered and sorted as the address says.</summary>
internal sealed partial class TrialList(SweepSnapshot status, SweepResults results, SweepQuery query)
{
    private const int PageSize = 50;
    private const int ShortId = 6;

    /// <summary>Filters by the trials that a table shows, in place of a state.</summary>
    private const string Chosen = "chosen";

    /// <summary>What needs a look comes first.</summary>
    private static readonly TrialState[] Order =
    [
        TrialState.Running,
        TrialState.Failed,
        TrialState.Diverged,
        TrialState.Succeeded,
        TrialState.Pending,
        TrialState.Cancelled,
        TrialState.Pruned,
        TrialState.Skipped,
    ];

    private static readonly Column Name = new("Trial", "trial", line => SortableText(line.Listed.Label));

    /// <summary>The first is the order that the list has by default.</summary>
    private static readonly Column[] Outcomes =
    [
        new("State", "state", line => Array.IndexOf(Order, line.Listed.State)),
        new("Epochs run", "epochs", line => line.Epochs),
        new("Validation MSE", "val_mse", line => line.ValidationMse),
        new("Test MSE", "test_mse", line => line.Listed.Report?.Scores?.TestMse),
        new("Time", "time", line => line.Seconds),
        new("Note", "note", line => line.Note),
    ];

    private readonly Dictionary<string, RunningTrial> _running = status.Running.ToDictionary(trial => trial.Id);
    private readonly HashSet<string> _chosen = [.. results.Selected];

    /// <summary>Those that vary.</summary>
    private readonly string[] _axes =
    [
        .. results.Plan.WithFold([.. Enumerable.Union(["dataset", "horizon"], results.Plan.Axes)])
            .Where(axis => Varies(results.Plan, axis)),
    ];

    private List<Column> Columns => [Name, .. _axes.Select(ColumnOf), .. Outcomes];

    public Html Draw()
    {
        string[] words = (query.Q ?? "").Split(
            ',',
            StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries
        );
        var listed = results.Listed();
        var all = listed.FindAll(trial => words.All(word => Matches(trial.Label, word)));
        var shown = Sorted(all.Where(PassesFilter).Select(LineOf));
        var filters = all.CountBy(trial => trial.State)
            .OrderBy(pair => Array.IndexOf(Order, pair.Key))
            .Select(pair => FilterLink(Units.Word(pair.Key), pair.Value))
            .Prepend(FilterLink("", all.Count));
        if (all.Count(IsChosen) is > 0 and var chosen)
            filters = filters.Append(FilterLink(Chosen, chosen));

        int pages = Math.Max(1, (shown.Count + PageSize - 1) / PageSize);
        int page = Math.Clamp(query.Page ?? 1, 1, pages);
        var first = listed.Find(trial => trial.Report?.Trial.Id is { } id && id == query.With);
        var rows = shown.Skip((page - 1) * PageSize).Take(PageSize).Select(line => RowOf(line, first?.Report));
        var headers = Of($"""<thead><tr>{Columns.Select(Header)}<td></td></tr></thead>""");
        return Of(
            $"""
            <p class="bar">{filters}</p>
            {(first is null ? default : Comparing(first))}
            {Scrolling("Trials", Of($"{headers}<tbody>{rows}</tbody>"))}
            {(pages > 1 ? Pager(page, pages) : default)}
            """
        );
    }

    /// <summary>
    /// A word that ends in a digit must end its part of the label, so that "seed 1" does not find seed 10.
    /// </summary>
    private static bool Matches(string label, string word) =>
        $"{label},".Contains(char.IsAsciiDigit(word[^1]) ? $"{word}," : word, StringComparison.OrdinalIgnoreCase);

    /// <summary>Numbers within it sort by their value, so that seed 2 comes before seed 10.</summary>
    private static string SortableText(string text) =>
        Numeral()
            .Replace(text, number =>
                $"{ValueRule.ParseNumber(number.Value):000000000000.000000000000}"
            );

    [GeneratedRegex(@"[0-9]+(\.[0-9]+)?(e-?[0-9]+)?")]
    private static partial Regex Numeral();

    /// <summary>A setting that has one value wherever it applies does not.</summary>
    private static bool Varies(SweepPlan plan, string axis) =>
        plan.Points.Select(point => point[axis]).Where(value => value.Length > 0).Distinct().Skip(1).Any();

    /// <summary>Its key has a prefix, since a setting may be called epochs or state too.</summary>
    private static Column ColumnOf(string axis) =>
        new(axis, $"setting.{axis}", line => SortableValue(line.Listed.Point?[axis]));

    /// <summary>Numbers come first, by their value.</summary>
    private static (double, string)? SortableValue(string? value)
    {
        if (string.IsNullOrEmpty(value))
            return null;
        return ValueRule.ParseNumber(value) is { } number ? (number, "") : (double.MaxValue, SortableText(value));
    }

    private bool IsChosen(ListedTrial trial) =>
        trial is { State: TrialState.Succeeded, Report: { } report } && _chosen.Contains(report.Trial.Id);

    private bool PassesFilter(ListedTrial trial) =>
        query.State switch
        {
            null or "" => true,
            Chosen => IsChosen(trial),
            var state => Units.Word(trial.State) == state,
        };

    /// <summary>Blanks come last in either direction.</summary>
    private List<Line> Sorted(IEnumerable<Line> lines)
    {
        var column = Columns.Find(column => column.Key == query.Sort?.TrimStart('-')) ?? Outcomes[0];
        var keyed = lines.Select(line => (Line: line, Key: column.SortBy(line))).OrderBy(pair => pair.Key is null);
        var sorted = query.Sort is ['-', ..]
            ? keyed.ThenByDescending(pair => pair.Key)
            : keyed.ThenBy(pair => pair.Key);
        return [.. sorted.Select(pair => pair.Line)];
    }

    private Html Header(Column column)
    {
        bool rises = query.Sort == column.Key;
        bool falls = query.Sort == $"-{column.Key}";
        var sorted = rises || falls ? Of($" aria-sort=\"{(rises ? "ascending" : "descending")}\"") : default;
        var next = query with { Sort = rises ? $"-{column.Key}" : column.Key, Page = null };
        return Of($"""<th scope="col"{sorted}><a href="{next.Link("trials")}">{column.Title}</a></th>""");
    }

    /// <param name="name">A state, or empty for all.</param>
    private Html FilterLink(string name, int count)
    {
        var current = name == (query.State ?? "") ? Of($" aria-current=\"true\"") : default;
        string link = (query with { State = name, Page = null }).Link("trials");
        return Of($"""<a href="{link}"{current}>{(name.Length == 0 ? "all" : name)} {count:N0}</a>""");
    }

    private Html Comparing(ListedTrial first)
    {
        var cancel = Of($"""<a href="{(query with { With = null }).Link("trials")}">Cancel</a>""");
        return Of($"""<p class="notices">Choose a trial to compare with {first.Label}. {cancel}</p>""");
    }

    private Html Pager(int page, int pages)
    {
        var previous = page > 1 ? Of($"""<a href="{LinkTo(page - 1)}" rel="prev">Previous</a>""") : default;
        var next = page < pages ? Of($"""<a href="{LinkTo(page + 1)}" rel="next">Next</a>""") : default;
        return Of($"""<p class="bar">{previous}<span class="quiet">Page {page} of {pages}</span>{next}</p>""");

        string LinkTo(int number) => (query with { Page = number }).Link("trials");
    }

    private Line LineOf(ListedTrial listed)
    {
        var trial = listed.Report;
        var live = listed.State == TrialState.Running ? _running.GetValueOrDefault(trial!.Trial.Id) : null;
        string? note = listed.Reason;
        if (live is not null)
            note ??= live.Problem ?? $"{live.Silo}, {live.Device}";
        else if (listed.State == TrialState.Pending)
            note ??= SweepPage.WhyWaiting(status);
        int epochs = live?.Epoch ?? trial?.Epochs.Count ?? 0;
        double seconds = live?.Seconds ?? trial?.Seconds ?? 0;
        return new(
            listed,
            epochs > 0 ? epochs : null,
            live?.ValidationMse ?? trial?.Scores?.ValidationMse,
            seconds > 0 ? seconds : null,
            note
        );
    }

    private Html RowOf(Line line, TrialReport? first)
    {
        var (listed, trial) = (line.Listed, line.Listed.Report);
        var mark = IsChosen(listed) ? Of($""" <span class="badge chosen">chosen</span>""") : default;
        var note = line.Note is null ? default : Of($"""<span class="wrap quiet">{line.Note}</span>""");
        var grain = listed.State == TrialState.Running ? DashboardLinks.To("trial", trial!.Trial.Id, "Grain") : default;
        return Row([
            NameOf(listed),
            .. _axes.Select(axis => listed.Point?[axis]),
            Of($"{Badge(listed.State)}{mark}"),
            line.Epochs,
            Number(line.ValidationMse),
            Number(trial?.Scores?.TestMse),
            line.Seconds is { } seconds ? Units.Duration(seconds) : null,
            note,
            Of($"{(trial is null || trial == first ? default : CompareLink(trial.Trial.Id, first?.Trial.Id))} {grain}"),
        ]);
    }

    /// <summary>Where the columns say what the label would, that is left to screen readers.</summary>
    private Html NameOf(ListedTrial listed)
    {
        string? id = listed.Report?.Trial.Id;
        var name = listed.Point is null || _axes.Length == 0
            ? Of($"""<span class="wrap">{listed.Label}</span>""")
            : Of($"""<span class="unseen">{listed.Label} </span><code>{id?[..ShortId]}</code>""");
        return id is null ? name : Of($"""<a href="/sweeps/{status.Id}/trials/{id}">{name}</a>""");
    }

    /// <summary>
    /// The first click only notes its trial in the address, so the second may be on any page of the list.
    /// </summary>
    private Html CompareLink(string trial, string? first)
    {
        string link = first is null
            ? (query with { With = trial }).Link("trials")
            : $"/sweeps/{status.Id}/compare/{first}/{trial}";
        return Of($"""<a class="compare" href="{link}">{(first is null ? "Compare" : "With this")}</a>""");
    }

    private sealed record Line(ListedTrial Listed, int? Epochs, double? ValidationMse, double? Seconds, string? Note);

    private sealed record Column(string Title, string Key, Func<Line, IComparable?> SortBy);
}
