namespace DeepTime.Grains.Coordination;

/// <summary>What a deleted sweep had, by id. It is stored until <c>gc</c> has freed what no other sweep uses.</summary>
public sealed record DeletedSweep(IReadOnlyList<string> Trials, IReadOnlyList<string> Data);
