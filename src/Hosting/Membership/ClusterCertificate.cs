using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using DeepTime.Hosting.Tls;

namespace DeepTime.Hosting.Membership;

/// <summary>
/// The certificate of a cluster that was given none. Without it, any user of a silo's machine could call the grains
/// through its ports. The first process makes it, and the others read it.
/// </summary>
internal sealed record ClusterCertificate(string Pem, string Key)
{
    private const int ValidYears = 100;

    public static ClusterCertificate Make()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN=deeptime {Guid.NewGuid():N}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        var now = DateTimeOffset.UtcNow;

        // It is valid from yesterday, so that a machine whose clock is behind accepts it.
        using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(ValidYears));
        return new(certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
    }

    public MutualTls ToTls() => new(Pem, Key, authority: Pem);

    public override string ToString() => nameof(ClusterCertificate);
}
