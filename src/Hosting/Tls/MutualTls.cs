using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using DeepTime.Engine;
using Orleans.Connections.Security;

namespace DeepTime.Hosting.Tls;

/// <summary>
/// Both ends of every Orleans connection show a certificate that leads to the cluster's own authority. Host names are
/// not checked, since silos are known by addresses that change; so that authority must sign nothing else. The files
/// are read for each new connection, so a renewal needs no restart.
/// </summary>
public sealed class MutualTls
{
    private const string ServerName = "deeptime";

    private readonly string? _folder;
    private volatile Identity _identity;

    /// <param name="folder">Holds tls.crt, tls.key and ca.crt in PEM, as a Kubernetes TLS secret does.</param>
    public MutualTls(string folder)
    {
        _folder = folder;
        _identity = Load(folder, known: null);
    }

    /// <summary>With a certificate that does not change. Each argument is PEM text.</summary>
    public MutualTls(string certificate, string key, string authority) =>
        _identity = Parse(new(certificate, key, authority));

    internal SslStreamCertificateContext Certificate => Current().Context;

    public void Configure(TlsOptions options)
    {
        // Orleans insists on a certificate here. Each connection replaces it with the current one.
        options.LocalCertificate = _identity.Context.TargetCertificate;
        options.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (_, _, errors) => IsTrusted(errors);
        options.OnAuthenticateAsClient = (_, client) =>
            AsClient((SslClientAuthenticationOptions)client.SslClientAuthenticationOptions);
        options.OnAuthenticateAsServer = (_, server) =>
            AsServer((SslServerAuthenticationOptions)server.SslServerAuthenticationOptions);
    }

    /// <summary>Makes the handshake that a silo would, on a connection to another.</summary>
    internal async Task<Stream> ConnectAsync(Stream connection, CancellationToken cancellation)
    {
        var options = new SslClientAuthenticationOptions
        {
            RemoteCertificateValidationCallback = (_, _, _, errors) => IsTrusted(errors),
        };
        AsClient(options);
        var secured = new SslStream(connection);
        await secured.AuthenticateAsClientAsync(options, cancellation);
        return secured;
    }

    private static bool IsTrusted(SslPolicyErrors errors) =>
        (errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) == 0;

    private void AsClient(SslClientAuthenticationOptions options)
    {
        var identity = Current();
        options.TargetHost = ServerName;
        options.ClientCertificates = null;
        options.ClientCertificateContext = identity.Context;
        options.CertificateChainPolicy = identity.Trust.Clone();
        options.AllowTlsResume = false;
    }

    private void AsServer(SslServerAuthenticationOptions options)
    {
        var identity = Current();
        options.ServerCertificate = null;
        options.ServerCertificateSelectionCallback = null;
        options.ServerCertificateContext = identity.Context;
        options.CertificateChainPolicy = identity.Trust.Clone();
        options.AllowTlsResume = false;
    }

    /// <summary>
    /// Files that do not go together, as in the middle of a renewal, leave the last good ones in use.
    /// </summary>
    private Identity Current()
    {
        try
        {
            if (_folder is not null)
                _identity = Load(_folder, _identity);
        }
        catch (InputException)
        {
            // The next connection looks again.
        }
        return _identity;
    }

    private Identity Load(string folder, Identity? known)
    {
        try
        {
            var files = new PemFiles(Read("tls.crt"), Read("tls.key"), Read("ca.crt"));
            return files == known?.Files ? known : Parse(files);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new InputException($"{folder} must hold tls.crt, tls.key and ca.crt in PEM. {error.Message}");
        }

        string Read(string name) => File.ReadAllText(Path.Combine(folder, name));
    }

    private Identity Parse(PemFiles files)
    {
        var context = Trust.Identity(files.Chain, files.Key);
        var trust = Trust.Only(files.Authorities);
        using var chain = new X509Chain { ChainPolicy = trust.Clone() };
        chain.ChainPolicy.ExtraStore.ImportFromPem(files.Chain);
        if (chain.Build(context.TargetCertificate))
            return new(files, context, trust);
        throw new InputException(
            _folder is null
                ? "The cluster's certificate is not valid now. Check this machine's clock."
                : $"{Path.Combine(_folder, "tls.crt")} has expired, or does not lead to an authority in ca.crt."
        );
    }

    /// <param name="Chain">The certificate, and then any intermediate authorities.</param>
    private sealed record PemFiles(string Chain, string Key, string Authorities)
    {
        public override string ToString() => nameof(PemFiles);
    }

    private sealed record Identity(PemFiles Files, SslStreamCertificateContext Context, X509ChainPolicy Trust);
}
