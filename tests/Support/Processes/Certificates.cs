using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace DeepTime.Tests.Support;

/// <summary>A throwaway certificate authority.</summary>
internal sealed class Certificates : IDisposable
{
    private readonly ECDsa _key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
    private readonly X509Certificate2 _authority;
    private readonly Certificates _parent;

    /// <param name="parent">The root that signs it, if it is an intermediate authority.</param>
    public Certificates(Certificates parent = null)
    {
        _parent = parent;
        var request = new CertificateRequest($"CN=authority {Guid.NewGuid():N}", _key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, false, 0, true));
        var now = DateTimeOffset.UtcNow;
        _authority = parent is null
            ? request.CreateSelfSigned(now.AddDays(-3), now.AddDays(3))
            : request.Create(parent._authority, now.AddDays(-2), now.AddDays(2), [1]).CopyWithPrivateKey(_key);
    }

    public string AuthorityPem => _authority.ExportCertificatePem() + "\n";

    /// <summary>Writes tls.crt, tls.key and ca.crt, and returns their folder.</summary>
    /// <param name="alsoTrusting">Another authority's PEM.</param>
    public string Issue(string folder, string alsoTrusting = "")
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=deeptime", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.Create(
            _authority,
            DateTimeOffset.UtcNow.AddDays(-1),
            DateTimeOffset.UtcNow.AddDays(1),
            RandomNumberGenerator.GetBytes(8)
        );
        Directory.CreateDirectory(folder);
        string chain = certificate.ExportCertificatePem() + (_parent is null ? "" : $"\n{AuthorityPem}");
        File.WriteAllText(Path.Combine(folder, "tls.crt"), chain);
        File.WriteAllText(Path.Combine(folder, "tls.key"), key.ExportPkcs8PrivateKeyPem());
        File.WriteAllText(Path.Combine(folder, "ca.crt"), (_parent ?? this).AuthorityPem + alsoTrusting);
        return folder;
    }

    public void Dispose()
    {
        _authority.Dispose();
        _key.Dispose();
    }
}
