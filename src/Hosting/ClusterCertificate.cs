using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Azure;
using Azure.Data.Tables;
using Azure.Identity;
using DeepTime.Hosting.Networking;
using DeepTime.Hosting.Tls;

namespace DeepTime.Hosting;

/// <summary>
/// The certificate of a cluster that was given none. Without it, any user of a silo's machine could call the grains
/// through its ports. It is kept beside the membership table, so that a copy of the store does not hold its key.
/// </summary>
internal static class ClusterCertificate
{
    private const string Table = "DeepTimeCertificates";
    private const string Row = "tls";
    private const int Conflict = 409;
    private const int ValidYears = 100;

    /// <summary>Blocks. The first process of a cluster makes the certificate, and the others read it.</summary>
    public static MutualTls Of(TableServiceClient tables, string cluster)
    {
        try
        {
            var table = tables.GetTableClient(Table);
            table.CreateIfNotExists();
            AddUnlessThere(table, Make(cluster));
            var stored = table.GetEntity<TableEntity>(cluster, Row).Value;
            string certificate = stored.GetString("certificate");
            return new(certificate, stored.GetString("key"), authority: certificate);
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

    private static TableEntity Make(string cluster)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN=deeptime {Guid.NewGuid():N}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        var now = DateTimeOffset.UtcNow;

        // It is valid from yesterday, so that a machine whose clock is behind accepts it.
        using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(ValidYears));
        return new(cluster, Row)
        {
            ["certificate"] = certificate.ExportCertificatePem(),
            ["key"] = key.ExportPkcs8PrivateKeyPem(),
        };
    }
}
