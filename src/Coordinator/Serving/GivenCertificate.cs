using System.Net.Security;
using System.Security.Cryptography;
using DeepTime.Engine;
using DeepTime.Hosting.Tls;

namespace DeepTime.Coordinator.Serving;

/// <summary>
/// The certificate that the user gave the front end. Its files are read for each new connection, so a renewal needs no
/// restart.
/// </summary>
internal sealed class GivenCertificate
{
    private readonly string _chainPath;
    private readonly string _keyPath;
    private volatile Loaded _loaded;

    public GivenCertificate(string chainPath, string keyPath)
    {
        _chainPath = chainPath;
        _keyPath = keyPath;
        _loaded = Load(known: null);
    }

    /// <summary>
    /// Files that do not go together, as in the middle of a renewal, leave the last good ones in use.
    /// </summary>
    public SslStreamCertificateContext Current()
    {
        try
        {
            _loaded = Load(_loaded);
        }
        catch (InputException)
        {
            // The next connection looks again.
        }
        return _loaded.Context;
    }

    private Loaded Load(Loaded? known)
    {
        try
        {
            string chain = File.ReadAllText(_chainPath);
            return chain == known?.Chain ? known : new(chain, Trust.Identity(chain, File.ReadAllText(_keyPath)));
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new InputException(
                $"{_chainPath} and {_keyPath} must hold a certificate and its key in PEM, without a password. "
                    + $"{error.Message}"
            );
        }
    }

    private sealed record Loaded(string Chain, SslStreamCertificateContext Context);
}
