using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using DeepTime.Engine;

namespace DeepTime.Coordinator.Mlflow;

/// <summary>An MLflow server is away, or has refused a call. The message holds no credentials.</summary>
/// <param name="code">MLflow's own, such as <c>RESOURCE_DOES_NOT_EXIST</c>.</param>
internal sealed class MlflowException(string message, string? code = null) : Exception(message)
{
    public string? Code => code;
}

/// <summary>A parameter or a tag of a run.</summary>
internal sealed record Pair(string Key, string? Value = null);

/// <param name="Timestamp">In milliseconds since 1970, like all of MLflow's times.</param>
internal sealed record Metric(string Key, double Value = 0, long Timestamp = 0, long Step = 0);

/// <summary>What a run holds. As the server gives it, it has only the last step of each metric.</summary>
internal sealed record RunData(Metric[]? Metrics = null, Pair[]? Params = null, Pair[]? Tags = null);

internal sealed record RunInfo(string RunId);

internal sealed record Run(RunInfo Info, RunData? Data = null)
{
    public string? Tag(string key) => Data?.Tags?.FirstOrDefault(tag => tag.Key == key)?.Value;
}

/// <summary>The calls of MLflow's REST API that are used here.</summary>
internal sealed class MlflowClient : IDisposable
{
    private const int PageSize = 1000;
    private const int LongestCause = 300;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        NumberHandling = JsonNumberHandling.AllowReadingFromString | JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectRequiredConstructorParameters = true,
    };

    private readonly HttpClient _http;

    public MlflowClient(Uri url)
    {
        Shown = url.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped)
            .TrimEnd('/');
        var handler = new SocketsHttpHandler { UseProxy = !url.IsLoopback, AllowAutoRedirect = false };
        _http = new(handler) { BaseAddress = new($"{Shown}/api/2.0/mlflow/"), Timeout = Patience };
        _http.DefaultRequestHeaders.Authorization = CredentialsFor(url);
    }

    /// <summary>The server's address, without credentials.</summary>
    public string Shown { get; }

    /// <summary>The text may hold a password, so the error does not repeat it.</summary>
    public static Uri AddressOf(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? url
            : throw new InputException("--mlflow must be a server's address, such as http://127.0.0.1:5000.");

    /// <summary>The id of the experiment of that name, which is made if there is none.</summary>
    public async Task<string> ExperimentAsync(string name, CancellationToken cancellation)
    {
        if (await FindAsync() is { } found)
            return found;
        try
        {
            return (await CallAsync<Experiment>("experiments/create", new { name }, cancellation)).ExperimentId;
        }
        catch (MlflowException error) when (error.Code == "RESOURCE_ALREADY_EXISTS")
        {
            // Another command has made it meanwhile.
            return await FindAsync() ?? throw new MlflowException(error.Message);
        }

        async Task<string?> FindAsync()
        {
            try
            {
                string path = $"experiments/get-by-name?experiment_name={Uri.EscapeDataString(name)}";
                var experiment = (await CallAsync<ExperimentAnswer>(path, body: null, cancellation)).Experiment;
                return experiment.LifecycleStage != "deleted"
                    ? experiment.ExperimentId
                    : throw new MlflowException($"At {Shown}, the experiment {name} is deleted. Restore or purge it.");
            }
            catch (MlflowException error) when (error.Code == "RESOURCE_DOES_NOT_EXIST")
            {
                return null;
            }
        }
    }

    /// <summary>Those that have not been deleted.</summary>
    public async Task<List<Run>> RunsAsync(string experiment, CancellationToken cancellation)
    {
        List<Run> runs = [];
        string? next = null;
        do
        {
            var search = new { ExperimentIds = new[] { experiment }, MaxResults = PageSize, PageToken = next };
            var page = await CallAsync<RunPage>("runs/search", search, cancellation);
            runs.AddRange(page.Runs ?? []);
            next = page.NextPageToken;
        } while (!string.IsNullOrEmpty(next));
        return runs;
    }

    public async Task<Run> CreateRunAsync(
        string experimentId,
        string runName,
        long startTime,
        Pair[] tags,
        CancellationToken cancellation
    )
    {
        var run = new { experimentId, runName, startTime, tags };
        return (await CallAsync<RunAnswer>("runs/create", run, cancellation)).Run;
    }

    public Task LogAsync(string runId, RunData data, CancellationToken cancellation) =>
        CallAsync<object>("runs/log-batch", new { runId, data.Metrics, data.Params, data.Tags }, cancellation);

    public Task UpdateAsync(
        string runId,
        string runName,
        string status,
        long? endTime,
        CancellationToken cancellation
    ) => CallAsync<object>("runs/update", new { runId, runName, status, endTime }, cancellation);

    public Task DeleteAsync(string runId, CancellationToken cancellation) =>
        CallAsync<object>("runs/delete", new { runId }, cancellation);

    public void Dispose() => _http.Dispose();

    /// <summary>From the address, or else from the variables that MLflow's own client reads.</summary>
    private static AuthenticationHeaderValue? CredentialsFor(Uri url)
    {
        if (url.UserInfo.Length > 0)
            return Basic(Uri.UnescapeDataString(url.UserInfo));
        if (Variable("USERNAME") is { } user && Variable("PASSWORD") is { } password)
            return Basic($"{user}:{password}");
        return Variable("TOKEN") is { } token ? new("Bearer", string.Concat(token.Where(IsVisible))) : null;

        static AuthenticationHeaderValue Basic(string login) =>
            new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(login)));

        static string? Variable(string name) =>
            Environment.GetEnvironmentVariable($"MLFLOW_TRACKING_{name}") is { Length: > 0 } value ? value : null;

        static bool IsVisible(char letter) => letter is > ' ' and <= '~';
    }

    /// <param name="body">Null for a GET.</param>
    private async Task<T> CallAsync<T>(string path, object? body, CancellationToken cancellation)
    {
        try
        {
            using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, path);
            if (body is not null)
                request.Content = new StringContent(JsonSerializer.Serialize(body, Json), null, "application/json");
            using var response = await _http.SendAsync(request, cancellation);
            if (!response.IsSuccessStatusCode)
                throw await RefusalAsync(response, cancellation);
            return await response.Content.ReadFromJsonAsync<T>(Json, cancellation) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new MlflowException($"The server at {Shown} does not answer as MLflow does.");
        }
        catch (Exception error) when (error is HttpRequestException or IOException)
        {
            string cause = error.GetBaseException().Message.TrimEnd('.');
            throw new MlflowException($"MLflow at {Shown} cannot be reached: {cause}.");
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new MlflowException($"MLflow at {Shown} has not answered within {Patience.TotalSeconds} seconds.");
        }
    }

    private async Task<MlflowException> RefusalAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        string answered = $"MLflow at {Shown} answered {(int)response.StatusCode} {response.ReasonPhrase}.";
        if ((int)response.StatusCode is 401 or 403)
            return new($"{answered} Set MLFLOW_TRACKING_TOKEN, or MLFLOW_TRACKING_USERNAME and _PASSWORD.");
        if (response.Content.Headers.ContentType?.MediaType != "application/json")
            return new(answered);
        var refusal = await response.Content.ReadFromJsonAsync<Refusal>(Json, cancellation);
        string cause = string.Concat((refusal?.Message ?? "").Take(LongestCause));
        return new($"{answered} {cause}".Trim(), refusal?.ErrorCode);
    }

    private sealed record Refusal(string? ErrorCode = null, string? Message = null);

    private sealed record Experiment(string ExperimentId, string? LifecycleStage = null);

    private sealed record ExperimentAnswer(Experiment Experiment);

    private sealed record RunAnswer(Run Run);

    private sealed record RunPage(Run[]? Runs = null, string? NextPageToken = null);
}
