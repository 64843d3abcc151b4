using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Scheduling;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Networking;
using DeepTime.Reports.Interchange;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Client;

/// <summary>
/// The API's client. A refusal becomes an <see cref="InputException"/> or an <see cref="UnreachableException"/>.
/// </summary>
internal sealed class HttpFrontEnd : IFrontEnd, IDisposable
{
    private const int CopyBytes = 1 << 20;

    /// <summary>For calls that do little. A front end that has hung must not hang its client.</summary>
    private static readonly TimeSpan Quick = TimeSpan.FromSeconds(60);

    private readonly HttpClient _http;
    private readonly string _shown;
    private readonly FrontEndRoute? _route;

    public HttpFrontEnd(Uri url, string? token)
        : this(CreateClient(url), url, token) { }

    public HttpFrontEnd(FrontEndRoute route)
        : this(route.CreateClient(), route.Url, route.Invitation.Secret) => _route = route;

    private HttpFrontEnd(HttpClient http, Uri url, string? token)
    {
        _shown = url.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped)
            .TrimEnd('/');
        _http = http;
        _http.BaseAddress = new($"{_shown}{ApiRoutes.Root}/");
        if (token is not null)
            _http.DefaultRequestHeaders.Authorization = new("Bearer", token);
    }

    public Task<bool> HasDataAsync(string id, CancellationToken cancellation) =>
        SendAsync<bool>(HttpMethod.Get, $"data/{id}", null, cancellation, Quick);

    public Task PutDataAsync(string id, byte[] bytes, CancellationToken cancellation) =>
        SendAsync<object>(HttpMethod.Put, $"data/{id}", new ByteArrayContent(bytes), cancellation);

    public Task<PlanSummary> PlanAsync(SweepRequest request, CancellationToken cancellation) =>
        SendAsync<PlanSummary>(HttpMethod.Post, "plans", Json(request), cancellation);

    public Task<SweepStatus> SubmitAsync(SweepRequest request, CancellationToken cancellation) =>
        SendAsync<SweepStatus>(HttpMethod.Post, "sweeps", Json(request), cancellation);

    public Task<IReadOnlyList<SweepStatus>> ListAsync(CancellationToken cancellation) =>
        SendAsync<IReadOnlyList<SweepStatus>>(HttpMethod.Get, "sweeps", null, cancellation);

    public async Task<string> FindAsync(string sweep, string? owner, CancellationToken cancellation)
    {
        string path = $"{Path(sweep)}?owner={Uri.EscapeDataString(owner ?? "")}";
        return (await SendAsync<SweepStatus>(HttpMethod.Get, path, null, cancellation, Quick)).Id;
    }

    public Task<SweepStatus> StatusAsync(string sweep, CancellationToken cancellation) =>
        SendAsync<SweepStatus>(HttpMethod.Get, Path(sweep), null, cancellation, Quick);

    public Task<SweepStatus> ResumeAsync(string sweep, CancellationToken cancellation) =>
        SendAsync<SweepStatus>(HttpMethod.Post, $"{Path(sweep)}/resume", null, cancellation, Quick);

    public Task<SweepStatus> CancelAsync(string sweep, CancellationToken cancellation) =>
        SendAsync<SweepStatus>(HttpMethod.Post, $"{Path(sweep)}/cancel", null, cancellation, Quick);

    public Task<SweepStatus> DeleteAsync(string sweep, CancellationToken cancellation) =>
        SendAsync<SweepStatus>(HttpMethod.Delete, Path(sweep), null, cancellation);

    public Task<ResultBundle> ResultsAsync(string sweep, CancellationToken cancellation) =>
        SendAsync<ResultBundle>(HttpMethod.Get, $"{Path(sweep)}/results", null, cancellation);

    public async Task WriteFileAsync(string sweep, string name, Stream destination, CancellationToken cancellation)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"{Path(sweep)}/files/{name}");
        using var response = await ReachingAsync(() => AcceptedAsync(request, cancellation), cancellation);
        var body = await response.Content.ReadAsStreamAsync(cancellation);
        byte[] buffer = new byte[CopyBytes];

        // A failure to write is this machine's, and must not be taken for the front end's.
        while (await ReachingAsync(ReadAsync, cancellation) is > 0 and var read)
            await destination.WriteAsync(buffer.AsMemory(0, read), cancellation);

        Task<int> ReadAsync() => body.ReadAsync(buffer, cancellation).AsTask();
    }

    public Task<IReadOnlyList<TrialLog>> TrialsAsync(string sweep, CancellationToken cancellation) =>
        SendAsync<IReadOnlyList<TrialLog>>(HttpMethod.Get, $"{Path(sweep)}/trials", null, cancellation);

    public Task<BestSettings> BestAsync(string sweep, CancellationToken cancellation) =>
        SendAsync<BestSettings>(HttpMethod.Get, $"{Path(sweep)}/best", null, cancellation);

    public Task<ExportedModel> ExportAsync(string sweep, ExportRequest request, CancellationToken cancellation) =>
        SendAsync<ExportedModel>(HttpMethod.Post, $"{Path(sweep)}/export", Json(request), cancellation);

    public Task<Collected> CollectAsync(bool dryRun, CancellationToken cancellation) =>
        SendAsync<Collected>(HttpMethod.Post, $"gc?dry_run={dryRun}", null, cancellation);

    public Task<ClusterView> ClusterAsync(CancellationToken cancellation) =>
        SendAsync<ClusterView>(HttpMethod.Get, "cluster", null, cancellation, Quick);

    /// <summary>A link that opens this page signed in.</summary>
    public async Task<string> LinkAsync(string page, CancellationToken cancellation)
    {
        var link = await SendAsync<SignInLink>(HttpMethod.Post, "sign-in-links", null, cancellation, Quick);
        return $"{_shown}{link.Path}&to={page}";
    }

    public void Dispose() => _http.Dispose();

    private static HttpClient CreateClient(Uri url)
    {
        var handler = new SocketsHttpHandler
        {
            UseProxy = !url.IsLoopback,
            AllowAutoRedirect = false,
            ConnectTimeout = TimeSpan.FromSeconds(10),
        };
        return new(handler) { Timeout = Timeout.InfiniteTimeSpan };
    }

    private static string CauseOf(Exception error) =>
        error switch
        {
            OperationCanceledException => "It does not answer.",
            HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } =>
                $"TLS failed: {error.GetBaseException().Message}",
            _ => error.Message,
        };

    private static string Path(string sweep) =>
        sweep.Trim('.').Length > 0
            ? $"sweeps/{Uri.EscapeDataString(sweep)}"
            : throw new InputException($"'{sweep}' is not a sweep's id or name.");

    private static JsonContent Json<T>(T value) => JsonContent.Create(value, options: JsonFormat.Options);

    private UnreachableException Refusal() =>
        _route?.Refusal()
        ?? new(
            $"The front end at {_shown} refuses the token. Set DEEPTIME_TOKEN to the one that it was started with.",
            Outage.Refused
        );

    private async Task<T> SendAsync<T>(
        HttpMethod method,
        string path,
        HttpContent? content,
        CancellationToken cancellation,
        TimeSpan? patience = null
    )
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(patience ?? Timeout.InfiniteTimeSpan);
        return await ReachingAsync(CallAsync, cancellation);

        async Task<T> CallAsync()
        {
            using var request = new HttpRequestMessage(method, path) { Content = content };
            using var response = await AcceptedAsync(request, limit.Token);
            return method == HttpMethod.Put
                ? default!
                : (await response.Content.ReadFromJsonAsync<T>(JsonFormat.Options, limit.Token))!;
        }
    }

    /// <summary>The answer as soon as its headers are in, unless it is a refusal.</summary>
    private async Task<HttpResponseMessage> AcceptedAsync(HttpRequestMessage request, CancellationToken cancellation)
    {
        var response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        if (response.IsSuccessStatusCode)
            return response;
        using (response)
        {
            if (response.StatusCode == HttpStatusCode.Unauthorized)
                throw Refusal();

            string? message =
                response.Content.Headers.ContentType?.MediaType == "application/json"
                    ? (await response.Content.ReadFromJsonAsync<ApiError>(JsonFormat.Options, cancellation))?.Error
                    : null;
            throw (message, (int)response.StatusCode) switch
            {
                (null, var status) => new UnreachableException(
                    $"The server at {_shown} answered {status} {response.ReasonPhrase}.",
                    status is 502 or 503 or 504 ? Outage.Away : Outage.Refused
                ),
                (_, >= 500 or 429) => new UnreachableException(message, Outage.Waiting),
                _ => new InputException(message),
            };
        }
    }

    private async Task<T> ReachingAsync<T>(Func<Task<T>> call, CancellationToken cancellation)
    {
        try
        {
            return await call();
        }
        catch (Exception error)
            when (error is HttpRequestException or IOException or JsonException or OperationCanceledException
                && !cancellation.IsCancellationRequested
            )
        {
            throw new UnreachableException(
                $"The front end at {_shown} cannot be reached from {Dns.GetHostName()}. {CauseOf(error)}"
            );
        }
    }
}
