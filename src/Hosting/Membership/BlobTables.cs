using System.Security.Cryptography;
using System.Text;
using DeepTime.Engine;
using DeepTime.Grains.Membership;
using DeepTime.Hosting.Tls;
using DeepTime.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Messaging;

namespace DeepTime.Hosting.Membership;

/// <summary>
/// The membership in one blob of the store. Reminders need not last, since a new scheduler looks in the store for
/// unfinished sweeps.
/// </summary>
/// <param name="members">Makes the table, given a task that completes when the process begins to leave.</param>
internal sealed class BlobTables(string name, MutualTls tls, Func<Task?, IMembershipTable> members)
    : ClusterTables(name, tls)
{
    private const string CertificateFile = "certificate.pem";
    private const int NameBytes = 16;

    /// <summary>
    /// A copy of the store has its original's certificate and membership, and must not join the original's silos. So
    /// the cluster is named by the store's place, and by when the certificate came there.
    /// </summary>
    public static BlobTables Of(S3Address address, MutualTls? given)
    {
        var store = address.Open();
        var made = ClusterCertificate.Make();
        var keeping = store.KeepSecretAsync(CertificateFile, Encoding.ASCII.GetBytes($"{made.Pem}\n{made.Key}\n"));
        var (bytes, stored) = keeping.GetAwaiter().GetResult();
        string both = Encoding.ASCII.GetString(bytes);

        byte[] identity = Encoding.UTF8.GetBytes($"{address.Name} {stored?.Ticks} {both}");
        string name = Convert.ToHexStringLower(SHA256.HashData(identity), 0, NameBytes);
        return new(name, given ?? TlsOf(both, address), leaving => new BlobMembershipTable(store, name, leaving));
    }

    public override void AddTo(ISiloBuilder silo)
    {
        silo.Services.AddSingleton(services =>
        {
            var leaving = new TaskCompletionSource();
            var lifetime = services.GetRequiredService<IHostApplicationLifetime>();
            lifetime.ApplicationStopping.Register(leaving.SetResult);
            return members(leaving.Task);
        });
        silo.UseInMemoryReminderService();
    }

    public override void AddTo(IClientBuilder client, TimeSpan probe)
    {
        var gateways = new GatewayList(members(null), probe, TimeProvider.System);
        client.Services.AddSingleton(gateways).AddSingleton<IGatewayListProvider>(gateways);
    }

    private static MutualTls TlsOf(string both, S3Address address)
    {
        try
        {
            return new ClusterCertificate(both, both).ToTls();
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or InputException)
        {
            throw new InputException(
                $"{address.Name}/.cluster/{CertificateFile} is damaged. Stop the cluster, and delete that object."
            );
        }
    }
}
