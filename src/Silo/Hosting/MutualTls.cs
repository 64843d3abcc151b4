using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using DeepTime.Engine;
using Orleans.Connections.Security;

namespace DeepTime.Silo.Hosting;

/// <summary>
/// Both ends of every Orleans connection show a certificate that the cluster's own authority signed. Host names are not
/// checked, since silos are known by addresses that change; so that authority must sign nothing else.
/// </summary>
public sealed class MutualTls
{
    private readonly X509Certificate2 _certificate;
    private readonly X509Certificate2Collection _authorities = [];

    /// <param name="folder">Holds tls.crt, tls.key and ca.crt in PEM, as a Kubernetes TLS secret does.</param>
    public MutualTls(string folder)
    {
        try
        {
            // Windows cannot use a key that was loaded from PEM, so it goes through PKCS #12.
            using var loaded = X509Certificate2.CreateFromPemFile(Path.Combine(folder, "tls.crt"), Path.Combine(folder, "tls.key"));
            _certificate = X509CertificateLoader.LoadPkcs12(loaded.Export(X509ContentType.Pkcs12), null);
            _authorities.ImportFromPemFile(Path.Combine(folder, "ca.crt"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new InputException($"{folder} must hold tls.crt, tls.key and ca.crt in PEM. {error.Message}");
        }
        if (!Trusts(_certificate))
            throw new InputException($"{Path.Combine(folder, "tls.crt")} has expired, or ca.crt did not sign it.");
    }

    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = _certificate;
        options.ClientCertificateMode = options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (certificate, _, _) => Trusts(certificate);
        options.OnAuthenticateAsClient = (_, client) => client.TargetHost = "deeptime";
    }

    private bool Trusts(X509Certificate2 certificate)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(_authorities);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        return chain.Build(certificate);
    }
}
