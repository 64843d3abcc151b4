namespace DeepTime.Sweeps.Search;

/// <summary>A range that a grid gives, and that is searched only in the entry where it stands.</summary>
public sealed record EntryRange(SearchRange Range)
{
    /// <summary>That entry's label and those of the entries around it, by their groups' names.</summary>
    public IReadOnlyDictionary<string, string> Labels { get; init; } = new OrderedDictionary<string, string>();

    public EntryRange In(string group, string label) =>
        this with
        {
            Labels = new OrderedDictionary<string, string>(Labels) { [group] = label },
        };
}
