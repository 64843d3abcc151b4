using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Tls;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace DeepTime.Coordinator.Serving;

/// <summary>
/// The front end's side of TLS. Holders of an invitation ask for a name of their own: they get the cluster's
/// certificate, and are asked for theirs. Browsers are never asked, and get the given certificate if there is one.
/// </summary>
internal sealed class FrontEndTls(ServedStore? served, GivenCertificate? given)
{
    private static readonly object MemberMark = new();

    private readonly X509ChainPolicy? _members = served is null ? null : Trust.Only(served.Keys.Members.Certificate);

    /// <summary>Whether the request's connection showed a certificate of the current invitation.</summary>
    public static bool IsMember(HttpContext context) =>
        context.Features.Get<IConnectionItemsFeature>()?.Items.ContainsKey(MemberMark) == true;

    public TlsHandshakeCallbackOptions Handshake() => new() { OnConnection = context => new(OptionsFor(context)) };

    private SslServerAuthenticationOptions OptionsFor(TlsHandshakeCallbackContext context)
    {
        if (served is null || context.ClientHelloInfo.ServerName != JoinProtocol.ServerName)
            return new() { ServerCertificateContext = given?.Current() ?? served!.Certificate };
        return new()
        {
            ServerCertificateContext = served.Certificate,
            ClientCertificateRequired = true,
            CertificateChainPolicy = _members!.Clone(),
            AllowTlsResume = false,

            // The command line has no certificate, and a silo with an old one should hear why it is refused. So each
            // connection is accepted here, and the routes ask for the mark.
#pragma warning disable CA5359
            RemoteCertificateValidationCallback = (_, _, _, errors) =>
            {
                if (errors == SslPolicyErrors.None)
                    context.Connection.Items[MemberMark] = MemberMark;
                return true;
            },
#pragma warning restore CA5359
        };
    }
}
