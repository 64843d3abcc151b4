namespace DeepTime.Tests.Support;

/// <summary>Tests that start processes or load the whole machine. They run after the others, one at a time.</summary>
[CollectionDefinition(Name, DisableParallelization = true)]
public sealed class Alone : ICollectionFixture<Azurite>
{
    public const string Name = "alone";
}
