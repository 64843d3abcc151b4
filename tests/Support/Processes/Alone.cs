namespace DeepTime.Tests.Support;

/// <summary>Tests that need the machine to themselves. They run after the others, one at a time.</summary>
[CollectionDefinition(Name, DisableParallelization = true)]
public sealed class Alone : ICollectionFixture<Azurite>
{
    public const string Name = "alone";

    /// <summary>
    /// Clusters that mostly wait. They run one at a time too, but while the other tests keep the cores busy.
    /// </summary>
    public const string BesideOthers = "clusters beside other tests";
}
