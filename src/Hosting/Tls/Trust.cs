using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace DeepTime.Hosting.Tls;

/// <summary>The two steps from PEM text to a TLS connection that every part of the cluster takes.</summary>
public static class Trust
{
    /// <summary>Trusts these authorities and no others, and asks nobody on the network.</summary>
    public static X509ChainPolicy Only(string authorities)
    {
        var trust = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        trust.CustomTrustStore.ImportFromPem(authorities);
        return trust;
    }

    /// <param name="chain">The certificate, and then any intermediate authorities.</param>
    public static SslStreamCertificateContext Identity(string chain, string key)
    {
        // Windows cannot use a key that was loaded from PEM, so it goes through PKCS #12.
        using var loaded = X509Certificate2.CreateFromPem(chain, key);
        var certificate = X509CertificateLoader.LoadPkcs12(loaded.Export(X509ContentType.Pkcs12), null);
        X509Certificate2Collection intermediates = [];
        intermediates.ImportFromPem(chain);
        intermediates.RemoveAt(0);
        return SslStreamCertificateContext.Create(certificate, intermediates, offline: true);
    }
}
