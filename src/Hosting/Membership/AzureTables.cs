using Azure;
using Azure.Data.Tables;
using Azure.Identity;
using DeepTime.Engine;
using DeepTime.Hosting.Networking;
using DeepTime.Hosting.Tls;
using DeepTime.Storage;

namespace DeepTime.Hosting.Membership;

/// <summary>The membership and the reminders, in the table service of the store's account.</summary>
internal sealed class AzureTables(string name, MutualTls tls, TableServiceClient tables) : ClusterTables(name, tls)
{
    private const string CertificateTable = "DeepTimeCertificates";
    private const string CertificateRow = "tls";
    private const int Conflict = 409;

    public static AzureTables Of(AzureAddress store, MutualTls? given)
    {
        var tables = Connect(store);
        return new(store.Container, given ?? KeepCertificate(tables, store.Container).ToTls(), tables);
    }

    /// <summary>Whether the table service has refused a request.</summary>
    public static bool IsRefusal(Exception error) => error is RequestFailedException;

    public override void AddTo(ISiloBuilder silo)
    {
        silo.UseAzureStorageClustering(table => table.TableServiceClient = tables);
        silo.UseAzureTableReminderService(table => table.TableServiceClient = tables);
    }

    public override void AddTo(IClientBuilder client, TimeSpan probe) =>
        client.UseAzureStorageClustering(table => table.TableServiceClient = tables);

    private static TableServiceClient Connect(AzureAddress store)
    {
        try
        {
            return store.ConnectionString is { } text ? new(text) : new(store.TableUrl, store.Credential);
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException or FormatException)
        {
            throw new InputException(
                "The store's connection string gives no table endpoint, which the cluster needs for its membership."
            );
        }
    }

    /// <summary>It lies beside the membership, so that a copy of the store does not hold its key.</summary>
    private static ClusterCertificate KeepCertificate(TableServiceClient tables, string cluster)
    {
        try
        {
            var table = tables.GetTableClient(CertificateTable);
            table.CreateIfNotExists();
            var made = ClusterCertificate.Make();
            AddUnlessThere(table, new(cluster, CertificateRow) { ["certificate"] = made.Pem, ["key"] = made.Key });
            var stored = table.GetEntity<TableEntity>(cluster, CertificateRow).Value;
            return new(stored.GetString("certificate"), stored.GetString("key"));
        }
        catch (Exception error)
            when (error is RequestFailedException or AggregateException or AuthenticationFailedException)
        {
            throw new UnreachableException(
                "The store's table service is not available, so the cluster cannot be joined. "
                    + error.Message.Split('\n')[0]
            );
        }
    }

    private static void AddUnlessThere(TableClient table, TableEntity entity)
    {
        try
        {
            table.AddEntity(entity);
        }
        catch (RequestFailedException error) when (error.Status == Conflict)
        {
            // Another process was first, and its certificate counts.
        }
    }
}
