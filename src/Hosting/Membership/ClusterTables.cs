using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Tls;
using DeepTime.Storage;

namespace DeepTime.Hosting.Membership;

/// <summary>
/// Where a cluster's processes find each other. Outside the storage project, only this folder knows the kinds of store.
/// </summary>
/// <param name="name">Orleans keeps clusters of different names apart.</param>
internal abstract class ClusterTables(string name, MutualTls tls)
{
    public string Name => name;

    public MutualTls Tls => tls;

    /// <summary>Blocks while it asks the store.</summary>
    /// <param name="given">The user's certificates. Without them, a shared store keeps one for its cluster.</param>
    public static ClusterTables Of(StoreAddress store, MutualTls? given) =>
        store switch
        {
            ServedCluster served => new BlobTables(served.Name, served.Tls, _ => served.Members),
            AzureAddress azure => AzureTables.Of(azure, given),
            S3Address s3 => BlobTables.Of(s3, given),
            _ => throw new ArgumentException("A folder has a cluster only while it is served.", nameof(store)),
        };

    public abstract void AddTo(ISiloBuilder silo);

    /// <param name="probe">The time between liveness probes.</param>
    public abstract void AddTo(IClientBuilder client, TimeSpan probe);
}
