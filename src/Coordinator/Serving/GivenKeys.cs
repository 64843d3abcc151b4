using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using DeepTime.Engine;

namespace DeepTime.Coordinator.Serving;

/// <summary>
/// The front end's authority and the invitation's secret, made by someone else. Whoever made them can write the
/// invitation before the front end has started, as a Helm chart must.
/// </summary>
internal sealed record GivenKeys(Authority FrontEnd, string Secret)
{
    private const int ShortestSecret = 16;

    /// <exception cref="InputException">The message repeats nothing that a file holds.</exception>
    public static GivenKeys Read(string folder)
    {
        var authority = new Authority(Text("ca.crt"), Text("ca.key"));
        if (!CanSign(authority))
            throw new InputException(
                $"{Path.Combine(folder, "ca.crt")} must be an authority's certificate with a subject key identifier, "
                    + "and ca.key its elliptic-curve key, both in PEM."
            );
        string secret = Text("token");
        if (secret.Length < ShortestSecret || !secret.All(char.IsAsciiLetterOrDigit))
            throw new InputException(
                $"{Path.Combine(folder, "token")} must hold {ShortestSecret} or more letters and digits."
            );
        return new(authority, secret);

        string Text(string name)
        {
            try
            {
                return File.ReadAllText(Path.Combine(folder, name)).Trim();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new InputException($"--invite-keys needs ca.crt, ca.key and token. {error.Message}");
            }
        }
    }

    public override string ToString() => nameof(GivenKeys);

    private static bool CanSign(Authority authority)
    {
        try
        {
            using var certificate = X509Certificate2.CreateFromPem(authority.Certificate, authority.Key);
            using var key = certificate.GetECDsaPrivateKey();
            using var other = Authority.NewKey();
            authority.IssueMember(other);
            return key is not null;
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            return false;
        }
    }
}
