using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace DeepTime.Tests.Support;

/// <summary>
/// Azure Storage's emulator on loopback, with an account of its own. The first use installs it from npm.
/// </summary>
public sealed class Azurite : IDisposable
{
    private const string Account = "deeptime";

    private static readonly Lock Installing = new();

    private readonly Lazy<Task<(Child Process, int Blobs, int Tables)>> _running;
    private readonly Scratch _folder = new();

    public Azurite() => _running = new(StartAsync);

    public string Key { get; } = Convert.ToBase64String(RandomNumberGenerator.GetBytes(32));

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public static string NewContainer() => $"c{Guid.NewGuid():N}";

    public async Task<(int Blobs, int Tables)> PortsAsync()
    {
        Repo.NeedTool("npm");
        var (_, blobs, tables) = await _running.Value;
        return (blobs, tables);
    }

    public async Task<string> ConnectionStringAsync() => ConnectionString(await PortsAsync());

    /// <param name="ports">Its own, or those of a proxy in front of it.</param>
    public string ConnectionString((int Blobs, int Tables) ports)
    {
        var (blobs, tables) = ports;
        return $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={Key};"
            + $"BlobEndpoint=http://127.0.0.1:{blobs}/{Account};"
            + $"TableEndpoint=http://127.0.0.1:{tables}/{Account};";
    }

    public void Dispose()
    {
        if (_running is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
            _running.Value.Result.Process.Dispose();
        _folder.Dispose();
    }

    internal static string Script(string name)
    {
        string folder = Repo.File("tests/azurite");
        string script = Path.Combine(folder, $"node_modules/azurite/dist/src/{name}.js");
        string[] install = ["install", "--no-audit", "--no-fund", "--no-package-lock", "--ignore-scripts"];
        lock (Installing)
        {
            if (!File.Exists(script))
                Child.Output(folder, Repo.NeedTool("npm"), install);
        }
        return script;
    }

    private async Task<(Child, int, int)> StartAsync()
    {
        int blobs = FreePort();
        int tables = FreePort();
        var process = new Child(
            _folder.Folder,
            Repo.NeedTool("node"),
            [
                Script("azurite"),
                "--silent",
                "--skipApiVersionCheck",
                "--disableTelemetry",
                "--inMemoryPersistence",
                "--extentMemoryLimit",
                "8000",
                "--blobHost",
                "127.0.0.1",
                "--blobPort",
                $"{blobs}",
                "--tableHost",
                "127.0.0.1",
                "--tablePort",
                $"{tables}",
                "--queueHost",
                "127.0.0.1",
                "--queuePort",
                $"{FreePort()}",
            ],
            ("AZURITE_ACCOUNTS", $"{Account}:{Key}")
        );
        await process.SaysAsync("Table service is successfully listening");
        return (process, blobs, tables);
    }
}
