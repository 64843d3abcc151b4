using DeepTime.Grains.Membership;
using DeepTime.Hosting.Tls;
using DeepTime.Storage;

namespace DeepTime.Hosting.Invitations;

/// <summary>A cluster whose store a front end serves, as one of its processes sees it.</summary>
/// <param name="blobs">The folder, in the front end; the front end's routes, in a silo.</param>
/// <param name="name">Changes when the invitation is withdrawn, and the membership starts afresh with it.</param>
public sealed class ServedCluster(IBlobStore blobs, string name, MutualTls tls, Task? leaving = null) : StoreAddress
{
    public string Name => name;

    public MutualTls Tls => tls;

    public IMembershipTable Members { get; } = new BlobMembershipTable(blobs, name, leaving);

    /// <summary>The same, for a silo that should not wait for the store once this has completed.</summary>
    public ServedCluster Until(Task departure) => new(blobs, name, tls, departure);

    public override IBlobStore Open() => blobs;
}
