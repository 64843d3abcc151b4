using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using DeepTime.Hosting.Networking;
using DeepTime.Hosting.Tls;

namespace DeepTime.Hosting.Invitations;

/// <summary>
/// The address of an invitation at which this machine reaches the front end. No secret is sent before the server has
/// proved to be the invitation's.
/// </summary>
/// <param name="LocalAddress">
/// This machine's own address on the way there, which the other machines should reach too.
/// </param>
public sealed record FrontEndRoute(Invitation Invitation, Uri Url, IPAddress LocalAddress)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    /// <summary>How much longer the preferred addresses are given, once another has answered.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    /// <summary>Tries all the addresses at once, and takes the first in the invitation's order that answers.</summary>
    public static async Task<FrontEndRoute> FindAsync(Invitation invitation, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Patience);
        var tries = await Task.WhenAll(invitation.Urls.Select(TryAndHurryOthersAsync));
        cancellation.ThrowIfCancellationRequested();
        if (Array.Find(tries, tried => tried.Route is not null) is { Route: { } route })
            return route;

        string findings = string.Join(' ', tries.Select(tried => tried.Finding));
        throw new UnreachableException(
            $"The front end of {invitation} cannot be reached from {Dns.GetHostName()}. {findings}",
            tries.Any(tried => tried.IsStranger) ? Outage.Refused : Outage.Away
        );

        async Task<Try> TryAndHurryOthersAsync(Uri url, int place)
        {
            var tried = await TryAsync(invitation, url, limit.Token);
            if (tried.Route is not null)
                limit.CancelAfter(place == 0 ? TimeSpan.Zero : Grace);
            return tried;
        }
    }

    /// <summary>A client for paths at this address, without a time limit.</summary>
    /// <param name="certificate">A silo's own, which the store's routes ask for.</param>
    public HttpClient CreateClient(SslStreamCertificateContext? certificate = null)
    {
        var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            AllowAutoRedirect = false,
            ConnectTimeout = Patience,
            SslOptions = new()
            {
                CertificateChainPolicy = Trust.Only(Invitation.Authority),
                ClientCertificateContext = certificate,
                AllowTlsResume = false,
            },
        };
        var client = new HttpClient(handler) { BaseAddress = Url, Timeout = Timeout.InfiniteTimeSpan };

        // The handler takes the name for TLS from this header.
        client.DefaultRequestHeaders.Host = JoinProtocol.ServerName;
        return client;
    }

    /// <summary>What to tell someone whose invitation the front end does not take.</summary>
    public UnreachableException Refusal() =>
        new(
            $"The front end at {Url.GetLeftPart(UriPartial.Authority)} refuses {Invitation}: "
                + "it has been withdrawn, or its secret is wrong. Copy the current one from the front end.",
            Outage.Refused
        );

    private static async Task<Try> TryAsync(Invitation invitation, Uri url, CancellationToken cancellation)
    {
        string place = url.GetLeftPart(UriPartial.Authority);
        bool hasShownCertificate = false;
        try
        {
            using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
            await socket.ConnectAsync(url.DnsSafeHost, url.Port, cancellation);
            await using var secured = new SslStream(new NetworkStream(socket));
            var options = new SslClientAuthenticationOptions
            {
                TargetHost = JoinProtocol.ServerName,
                CertificateChainPolicy = Trust.Only(invitation.Authority),
                AllowTlsResume = false,
                RemoteCertificateValidationCallback = (_, _, _, errors) =>
                {
                    hasShownCertificate = true;
                    return errors == SslPolicyErrors.None;
                },
            };
            await secured.AuthenticateAsClientAsync(options, cancellation);
            var local = ((IPEndPoint)socket.LocalEndPoint!).Address;
            return new(new(invitation, url, local.IsIPv4MappedToIPv6 ? local.MapToIPv4() : local), "");
        }
        catch (AuthenticationException)
        {
            string cause = hasShownCertificate
                ? "the invitation's authority did not sign its certificate, or a clock is wrong"
                : "it does not speak TLS";
            return new(null, $"What answers at {place} is not the invitation's front end: {cause}.", IsStranger: true);
        }
        catch (Exception error) when (error is SocketException or IOException or OperationCanceledException)
        {
            string cause = error is OperationCanceledException ? "no answer" : error.Message.TrimEnd('.');
            return new(null, $"{place}: {cause}.");
        }
    }

    /// <summary>What one address gave.</summary>
    /// <param name="IsStranger">Whether something else answers there.</param>
    private sealed record Try(FrontEndRoute? Route, string Finding, bool IsStranger = false);
}
