using System.Formats.Asn1;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace DeepTime.Coordinator.Serving;

/// <summary>A certificate authority: its certificate and its key, in PEM.</summary>
internal sealed record Authority(string Certificate, string Key)
{
    private const int ValidYears = 100;
    private const int SerialBytes = 16;

    /// <summary>
    /// Apple's browsers refuse a server's certificate that lasts longer. Each start issues a new one.
    /// </summary>
    private static readonly TimeSpan ServerLife = TimeSpan.FromDays(820);

    private static readonly Oid ServerUse = new("1.3.6.1.5.5.7.3.1");
    private static readonly Oid ClientUse = new("1.3.6.1.5.5.7.3.2");

    public static ECDsa NewKey() => ECDsa.Create(ECCurve.NamedCurves.nistP256);

    public static Authority Make(string purpose)
    {
        using var key = NewKey();
        var request = new CertificateRequest(
            $"CN=deeptime {purpose} {Guid.NewGuid():N}",
            key,
            HashAlgorithmName.SHA256
        );
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(0));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        using var certificate = request.CreateSelfSigned(Yesterday(), DateTimeOffset.UtcNow.AddYears(ValidYears));
        return new(certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
    }

    /// <summary>For both ends of a connection between members. It lasts as long as the authority does.</summary>
    public string IssueMember(ECDsa publicKey)
    {
        var request = new CertificateRequest("CN=deeptime member", publicKey, HashAlgorithmName.SHA256);
        return Sign(request, [ServerUse, ClientUse], life: null);
    }

    /// <param name="hosts">The names and IP addresses under which it is reached.</param>
    public string IssueServer(ECDsa publicKey, IEnumerable<string> hosts)
    {
        var names = new SubjectAlternativeNameBuilder();
        foreach (string host in hosts)
        {
            if (IPAddress.TryParse(host, out var address))
                names.AddIpAddress(address);
            else
                names.AddDnsName(host);
        }
        var request = new CertificateRequest("CN=deeptime front end", publicKey, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        return Sign(request, [ServerUse], ServerLife);
    }

    /// <summary>
    /// The same authority for a browser to trust, in PEM. It vouches for servers under these names and no others, for
    /// as long as a server's certificate lasts. Its name and key are the same, so what either signs is good for both.
    /// </summary>
    /// <inheritdoc cref="IssueServer" path="/param"/>
    public string LimitedTo(IEnumerable<string> hosts)
    {
        using var whole = X509Certificate2.CreateFromPem(Certificate, Key);
        using var key = whole.GetECDsaPrivateKey()!;
        var request = new CertificateRequest(whole.SubjectName, key, HashAlgorithmName.SHA256);
        foreach (var extension in whole.Extensions.Where(extension => extension is not X509EnhancedKeyUsageExtension))
            request.CertificateExtensions.Add(extension);
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([ServerUse], critical: false));
        request.CertificateExtensions.Add(NameConstraints(hosts));
        using var limited = request.CreateSelfSigned(Yesterday(), Yesterday() + ServerLife);
        return limited.ExportCertificatePem();
    }

    public override string ToString() => nameof(Authority);

    /// <summary>Certificates are valid from then, so that a machine whose clock is behind accepts them.</summary>
    private static DateTimeOffset Yesterday() => DateTimeOffset.UtcNow.AddDays(-1);

    /// <summary>The permitted subtrees of RFC 5280, section 4.2.1.10, for which .NET has no builder.</summary>
    private static X509Extension NameConstraints(IEnumerable<string> hosts)
    {
        var permitted = new Asn1Tag(TagClass.ContextSpecific, 0);
        var dnsName = new Asn1Tag(TagClass.ContextSpecific, 2);
        var ipAddress = new Asn1Tag(TagClass.ContextSpecific, 7);
        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        using (writer.PushSequence(permitted))
        {
            foreach (string host in hosts.Distinct())
            {
                using var subtree = writer.PushSequence();
                if (IPAddress.TryParse(host, out var address) && address.GetAddressBytes() is var bytes)
                    writer.WriteOctetString([.. bytes, .. bytes.Select(_ => byte.MaxValue)], ipAddress);
                else
                    writer.WriteCharacterString(UniversalTagNumber.IA5String, host, dnsName);
            }
        }
        return new("2.5.29.30", writer.Encode(), critical: true);
    }

    private string Sign(CertificateRequest request, OidCollection uses, TimeSpan? life)
    {
        using var issuer = X509Certificate2.CreateFromPem(Certificate, Key);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(uses, critical: false));
        request.CertificateExtensions.Add(
            X509AuthorityKeyIdentifierExtension.CreateFromCertificate(issuer, true, includeIssuerAndSerial: false)
        );
        DateTimeOffset start = issuer.NotBefore > Yesterday() ? issuer.NotBefore : Yesterday();
        DateTimeOffset end = start + life is { } own && own < issuer.NotAfter ? own : issuer.NotAfter;
        using var issued = request.Create(issuer, start, end, RandomNumberGenerator.GetBytes(SerialBytes));
        return issued.ExportCertificatePem();
    }
}
