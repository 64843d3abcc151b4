using DeepTime.Engine;
using DeepTime.Engine.Settings;

namespace DeepTime.Sweeps.Syntax;

/// <summary>A line of a sweep file, or a command-line option.</summary>
internal readonly record struct Place(string Origin, int Line = 0)
{
    public InputException Error(string message) => new($"{this}: {message}");

    public override string ToString() => Line > 0 ? $"{Origin}:{Line}" : Origin;
}

/// <summary>A YAML value with its place. Scalars stay text until a setting's rule reads them.</summary>
internal abstract record Node(Place Place)
{
    /// <summary>A list's items; anything else is a list of one.</summary>
    public IReadOnlyList<Node> OneOrMany => this is Sequence list ? list.Items : [this];

    /// <param name="what">The key that this is the value of.</param>
    public string Text(string what) =>
        this is Scalar { Value.Length: > 0 } scalar
            ? scalar.Value
            : throw Place.Error($"{what} must be a single value, and here it is {Kind}.");

    public string Read(string what, ValueRule rule)
    {
        string text =
            this is Sequence list && rule.TakesList
                ? ValueRule.Join(list.Items.Select(item => item.Text($"an item of {what}")))
                : Text(what);
        if (rule.Canonical(text) is { } canonical)
            return canonical;
        string? wrong = ValueRule.Items(text).FirstOrDefault(item => rule.Canonical(item) is null);
        string hint = "";
        if (text.Contains(',') && this is Scalar)
            hint = " Several values go in square brackets, and decimals take a point.";
        else if (rule.Words.Count > 1 && wrong is not null)
            hint = $" {Spelling.Nearest(wrong, rule.Words)}";
        throw Place.Error($"{what} is '{Spelling.Shorten(text)}'; it must be {rule.Expected}.{hint}");
    }

    /// <summary>A key without a value is an empty map.</summary>
    public Mapping Map(string what) =>
        this switch
        {
            Mapping map => map,
            Scalar { Value: "" } => new(Place, []),
            _ => throw Place.Error($"{what} must be a map of 'key: value' lines, and here it is {Kind}."),
        };

    /// <summary>A list of maps, or one map.</summary>
    public List<Mapping> Maps(string what) =>
        this is Scalar { Value: "" } ? [] : [.. OneOrMany.Select(item => item.Map($"each entry of {what}"))];

    private string Kind =>
        this switch
        {
            Sequence => "a list",
            Mapping => "a map",
            Scalar { Value: not "" } text => $"'{Spelling.Shorten(text.Value)}'",
            _ => "empty",
        };
}

/// <summary>A single YAML value, as text.</summary>
internal sealed record Scalar(Place Place, string Value) : Node(Place);

/// <summary>A YAML list.</summary>
internal sealed record Sequence(Place Place, IReadOnlyList<Node> Items) : Node(Place);

/// <summary>One key of a YAML map, with its value.</summary>
internal sealed record Entry(string Key, Place Place, Node Value)
{
    /// <summary>Names are matched whatever their letter case, and with - for _.</summary>
    public string Name { get; } = Normalise(Key);

    public static string Normalise(string name) => name.Trim().ToLowerInvariant().Replace('-', '_');
}

/// <summary>A YAML map, in the file's order.</summary>
internal sealed record Mapping(Place Place, IReadOnlyList<Entry> Entries) : Node(Place)
{
    /// <summary>Whether it is written in braces on one line, and not with a line for each key.</summary>
    public bool IsInline { get; init; }

    public Node? this[string name] => Entries.FirstOrDefault(entry => entry.Name == name)?.Value;

    public string? Value(Setting key) => this[key.Name]?.Read(key.Name, key.Rule) ?? key.Default;

    /// <summary>Refuses any other key.</summary>
    public Mapping Only(string what, IEnumerable<Setting> known)
    {
        string[] names = [.. known.Select(key => key.Name)];
        return Entries.FirstOrDefault(entry => !names.Contains(entry.Name)) is { } unknown
            ? throw unknown.Place.Error(
                $"{what} has no key '{Spelling.Shorten(unknown.Key)}'. {Spelling.Suggest(unknown.Key, names)}"
            )
            : this;
    }
}
