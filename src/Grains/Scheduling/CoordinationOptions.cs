namespace DeepTime.Grains.Scheduling;

/// <summary>How the scheduler behaves in the kind of cluster that it is part of.</summary>
/// <param name="ResumesSweeps">
/// Whether unfinished sweeps go on unasked. An embedded <c>submit</c> runs only its own.
/// </param>
/// <param name="IsAlone">Whether it is a cluster of one, which no silo can join.</param>
public sealed record CoordinationOptions(bool ResumesSweeps, bool IsAlone)
{
    /// <summary>
    /// How long a silo may be cut off from a store that others reach, before its trials go on elsewhere.
    /// </summary>
    public TimeSpan CutOffPatience { get; init; } = TimeSpan.FromSeconds(15);
}
