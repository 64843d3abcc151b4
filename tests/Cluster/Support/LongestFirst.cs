using DeepTime.Tests.Grains;
using DeepTime.Tests.Kubernetes;
using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer<LongestFirst>]

namespace DeepTime.Tests.Support;

/// <summary>Starts the collections that wait for many minutes first, so that the others fill that time.</summary>
public sealed class LongestFirst : ITestCollectionOrderer
{
    public IReadOnlyCollection<TCollection> OrderTestCollections<TCollection>(
        IReadOnlyCollection<TCollection> testCollections
    )
        where TCollection : ITestCollection =>
        [.. testCollections.OrderBy(collection => !IsLong(collection.TestCollectionDisplayName))];

    private static bool IsLong(string name) =>
        name is Alone.BesideOthers or OnKubernetes.Name || name.Contains(nameof(FaultTests));
}
