using DeepTime.Engine;
using DeepTime.Grains.Coordination;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Services;

/// <summary>Decides which sweep a name means, in a store that several people share.</summary>
internal static class SweepNames
{
    private const int LongestOwner = 100;

    /// <summary>Login names differ in their letter case between systems.</summary>
    public static bool IsSameOwner(string? one, string? other) =>
        string.Equals(one, other, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether they are two sweeps of one owner and one name, such as a file's versions.</summary>
    public static bool AreNamesakes(SweepSnapshot one, SweepSnapshot other) =>
        one.Id != other.Id && one.Name == other.Name && IsSameOwner(one.Owner, other.Owner);

    /// <summary>Null for a blank one.</summary>
    /// <exception cref="InputException">It cannot be shown as a label.</exception>
    public static string? CheckedOwner(string? owner)
    {
        if (string.IsNullOrWhiteSpace(owner))
            return null;
        if (owner.Length > LongestOwner || owner.Any(char.IsControl))
            throw new InputException($"An owner's name takes up to {LongestOwner} characters, on one line.");
        return owner.Trim();
    }

    /// <summary>
    /// The asker's latest sweep of that name or, if they have none, the latest of the only owner who has. Null if
    /// nobody has one.
    /// </summary>
    /// <param name="newestFirst">All of the store's sweeps.</param>
    /// <param name="owner">Null for a caller that does not say, such as a script that knows nothing of owners.</param>
    /// <exception cref="InputException">Several other owners have that name.</exception>
    public static SweepRecord? Find(List<SweepRecord> newestFirst, string name, string? owner)
    {
        var named = newestFirst.FindAll(sweep => sweep.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        var own = owner is null ? [] : named.FindAll(sweep => IsSameOwner(sweep.Owner, owner));
        if (own.Count > 0)
            return Latest(own, name);

        var latestOfEach = named.DistinctBy(sweep => sweep.Owner, StringComparer.OrdinalIgnoreCase).ToList();
        if (owner is null && named is [{ Owner: null }, ..])
            return Latest(named.FindAll(sweep => sweep.Owner is null), name);
        if (latestOfEach.Count(sweep => owner is not null || sweep.Owner is not null) <= 1)
            return Latest(named, name);

        var choices = latestOfEach.Select(sweep => $"{sweep.Id} ({sweep.Owner ?? "no owner"})");
        throw new InputException(
            $"Several owners have a sweep '{Spelling.Shorten(name)}': {string.Join(", ", choices)}. "
                + "Give its id, or --owner."
        );
    }

    /// <summary>A name as it is written goes before one in another letter case.</summary>
    private static SweepRecord? Latest(List<SweepRecord> sweeps, string name) =>
        sweeps.Find(sweep => sweep.Name == name) ?? sweeps.FirstOrDefault();
}
