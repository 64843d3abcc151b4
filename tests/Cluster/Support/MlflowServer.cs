using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace DeepTime.Tests.Support;

/// <summary>A real MLflow on loopback, with a database of its own.</summary>
internal sealed class MlflowServer : IDisposable
{
    private readonly Scratch _folder = new();
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });
    private Child _server;

    public string Url { get; } = $"http://127.0.0.1:{FreePort()}";

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public async Task StartAsync()
    {
        string program = CondaForge.NeedProgram("mlflow");
        string[] arguments =
        [
            "server",
            "--backend-store-uri=sqlite:///runs.db",
            "--host=127.0.0.1",
            $"--port={new Uri(Url).Port}",
            "--workers=1",
        ];
        _server = new(
            _folder.Folder,
            program,
            arguments,
            ("PATH", $"{Path.GetDirectoryName(program)}:{Environment.GetEnvironmentVariable("PATH")}"),
            ("MLFLOW_DISABLE_TELEMETRY", "true"),
            ("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
        );
        await _server.SaysAsync("Uvicorn running on|Listening at");
    }

    /// <param name="body">Null for a GET.</param>
    public async Task<JsonNode> CallAsync(string path, object body = null)
    {
        string url = $"{Url}/api/2.0/mlflow/{path}";

        // MLflow passes over a body whose length is not given.
        using var json = new StringContent(JsonSerializer.Serialize(body), null, "application/json");
        using var response = body is null ? await _http.GetAsync(url) : await _http.PostAsync(url, json);
        return JsonNode.Parse(await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync());
    }

    public async Task<string> ExperimentAsync(string name)
    {
        var answer = await CallAsync($"experiments/get-by-name?experiment_name={Uri.EscapeDataString(name)}");
        return (string)answer["experiment"]["experiment_id"];
    }

    public async Task<List<MlflowRun>> RunsAsync(string experiment)
    {
        string[] ids = [await ExperimentAsync(experiment)];
        var answer = await CallAsync("runs/search", new { experiment_ids = ids });
        return [.. answer["runs"].AsArray().Select(run => new MlflowRun(run))];
    }

    public async Task<List<(int Step, double Value)>> HistoryAsync(MlflowRun run, string metric)
    {
        var answer = await CallAsync($"metrics/get-history?run_id={run.Id}&metric_key={metric}&max_results=25000");
        return [.. answer["metrics"].AsArray().Select(each => ((int)each["step"], (double)each["value"])).Order()];
    }

    public void Dispose()
    {
        _server?.Dispose();
        _http.Dispose();
        _folder.Dispose();
    }
}

internal sealed record MlflowRun(JsonNode Json)
{
    public string Id => (string)Json["info"]["run_id"];

    public string Status => (string)Json["info"]["status"];

    public string Tag(string key) => (string)Find("tags", key);

    public string Parameter(string key) => (string)Find("params", key);

    public double? Metric(string key) => (double?)Find("metrics", key);

    private JsonNode Find(string kind, string key) =>
        Json["data"][kind]?.AsArray().SingleOrDefault(each => (string)each["key"] == key)?["value"];
}
