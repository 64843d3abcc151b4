using System.Net;
using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Text.Json;
using DeepTime.Engine.Files;
using DeepTime.Hosting.Networking;
using DeepTime.Hosting.Tls;
using DeepTime.Storage;

namespace DeepTime.Hosting.Invitations;

/// <summary>A silo that has traded an invitation for a certificate, and its connection to the front end.</summary>
public sealed class MemberConnection : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly HttpClient _http;
    private readonly TaskCompletionSource _shutOut = new(TaskCreationOptions.RunContinuationsAsynchronously);

    private MemberConnection(FrontEndRoute route, Admission admission, MutualTls tls)
    {
        _http = route.CreateClient(tls.Certificate);
        Route = route;
        Probe = TimeSpan.FromSeconds(admission.ProbeSeconds);
        Cluster = new(new HttpBlobStore(_http, () => _shutOut.TrySetResult()), admission.Cluster, tls);
    }

    public FrontEndRoute Route { get; }

    public ServedCluster Cluster { get; }

    /// <summary>The cluster's time between liveness probes.</summary>
    public TimeSpan Probe { get; }

    /// <summary>Completes when the front end says that the invitation has been withdrawn.</summary>
    public Task ShutOut => _shutOut.Task;

    public static async Task<MemberConnection> AdmitAsync(Invitation invitation, CancellationToken cancellation)
    {
        var route = await FrontEndRoute.FindAsync(invitation, cancellation);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var http = route.CreateClient();
        http.DefaultRequestHeaders.Authorization = new("Bearer", invitation.Secret);
        var request = new JoinRequest(key.ExportSubjectPublicKeyInfoPem());
        var admission = await PostAsync<Admission>(route, http, JoinProtocol.JoinPath, request, cancellation);
        return new(route, admission, new(admission.Certificate, key.ExportPkcs8PrivateKeyPem(), admission.Authority));
    }

    /// <summary>Has the front end try to open a connection to a port of this machine.</summary>
    public Task<CallBack> CallBackAsync(IPEndPoint here, CancellationToken cancellation)
    {
        var request = new CallBackRequest(here.Address.ToString(), here.Port);
        return PostAsync<CallBack>(Route, _http, JoinProtocol.CallBackPath, request, cancellation);
    }

    public void Dispose() => _http.Dispose();

    private static async Task<T> PostAsync<T>(
        FrontEndRoute route,
        HttpClient http,
        string path,
        object request,
        CancellationToken cancellation
    )
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Patience);
        try
        {
            using var response = await http.PostAsJsonAsync(path, request, JsonFormat.Options, limit.Token);
            if (response.StatusCode is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden)
                throw route.Refusal();
            response.EnsureSuccessStatusCode();
            return (await response.Content.ReadFromJsonAsync<T>(JsonFormat.Options, limit.Token))!;
        }
        catch (Exception error)
            when (error is HttpRequestException or IOException or JsonException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            throw new UnreachableException(
                $"The front end at {route.Url.GetLeftPart(UriPartial.Authority)} cannot be reached from "
                    + $"{Dns.GetHostName()}. "
                    + (error is OperationCanceledException ? "It does not answer." : error.GetBaseException().Message)
            );
        }
    }
}
