namespace DeepTime.Grains.Slots;

/// <summary>How many processes a machine's kernel has killed for memory since it started.</summary>
/// <param name="Boot">Names that start of that machine. Its containers share it.</param>
public sealed record MemoryKills(string Boot, long Count)
{
    public bool HasRisenSince(MemoryKills? earlier) => Boot == earlier?.Boot && Count > earlier.Count;
}

/// <summary>A silo's resident memory, and the most that its machine or its container allows.</summary>
public sealed record MemoryUse(long Bytes, long Limit)
{
    /// <summary>A silo that dies with more than this share in use has most likely been killed for it.</summary>
    private const double NearShare = 0.85;

    public bool IsNearLimit() => Bytes > NearShare * Limit;

    public override string ToString() => $"{Bytes / 1e9:N1} of its {Limit / 1e9:N1} GB";
}
