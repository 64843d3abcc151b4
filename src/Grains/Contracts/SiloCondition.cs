using System.Text.Json.Serialization;

namespace DeepTime.Grains.Health;

/// <summary>What is wrong with a silo that is still a member of the cluster. Any of it may pass.</summary>
/// <param name="Version">Rises with each change, since reports can overtake each other.</param>
/// <param name="StoreProblem">Why it cannot use the store, if it cannot. It then takes no work.</param>
/// <param name="SlotProblems">For each slot that is out of service, by index, the reason.</param>
[Immutable]
public sealed record SiloCondition(
    long Version,
    [property: JsonPropertyName("store_trouble")] string? StoreProblem,
    [property: JsonPropertyName("slot_troubles")] IReadOnlyDictionary<int, string> SlotProblems
)
{
    public static SiloCondition Healthy { get; } = new(0, null, new Dictionary<int, string>());

    /// <summary>Nothing is wrong with it, but it takes no work, since its pool is about to remove it.</summary>
    public bool IsRetired { get; init; }

    /// <summary>A sentence for each thing that is wrong.</summary>
    public IEnumerable<string> Describe(string siloName)
    {
        if (StoreProblem is not null)
            yield return $"The silo {siloName} takes no work until it reaches the store again. {StoreProblem}";
        foreach (string problem in SlotProblems.Values.Distinct())
            yield return $"On the silo {siloName}, {problem}";
    }
}
