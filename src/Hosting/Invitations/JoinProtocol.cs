using System.Text.Json.Serialization;

namespace DeepTime.Hosting.Invitations;

/// <summary>
/// What a silo asks of the front end before it joins. The store's routes are in <c>StoreProtocol</c>.
/// </summary>
public static class JoinProtocol
{
    /// <summary>
    /// The name that holders of an invitation ask for, at whichever address. It gets them the certificate of the
    /// cluster's own authority, even where browsers are shown another.
    /// </summary>
    public const string ServerName = "front-end.deeptime.invalid";

    /// <summary>
    /// POST a <see cref="JoinRequest"/>, with the invitation's secret, for an <see cref="Admission"/>.
    /// </summary>
    public const string JoinPath = "/cluster/v1/join";

    /// <summary>
    /// POST a <see cref="CallBackRequest"/>, with the silo's certificate, for a <see cref="CallBack"/>.
    /// </summary>
    public const string CallBackPath = "/cluster/v1/call-back";
}

/// <summary>Asks for a certificate. The private key stays with the silo.</summary>
/// <param name="PublicKey">In PEM.</param>
public sealed record JoinRequest(string PublicKey);

/// <summary>All that a silo needs to be a member.</summary>
/// <param name="Authority">Signs the certificates of those who hold this invitation, and no others.</param>
/// <param name="ProbeSeconds">The front end's time between liveness probes, which is the silos' default.</param>
public sealed record Admission(string Cluster, string Certificate, string Authority, double ProbeSeconds);

/// <summary>Asks whether the front end can open a connection to a silo.</summary>
public sealed record CallBackRequest(string Address, int Port);

/// <summary>How that went.</summary>
/// <param name="Problem">Null if the connection opened.</param>
public sealed record CallBack(string Machine, [property: JsonPropertyName("trouble")] string? Problem);
