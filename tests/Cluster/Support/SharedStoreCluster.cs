using DeepTime.Engine.Models;
using DeepTime.Storage;

namespace DeepTime.Tests.Support;

/// <summary>A cluster whose processes each reach the store by themselves.</summary>
internal abstract class SharedStoreCluster : ProcessCluster
{
    private readonly string _url = $"http://127.0.0.1:{Azurite.FreePort()}";

    protected SharedStoreCluster() => Client = new(new(_url), FrontEnds.Token);

    public override Task StartFrontEndAsync(params string[] options)
    {
        FrontEnd = LaunchFrontEnd(["--listen", _url, .. options]);
        return FrontEnd.SaysAsync("Listening at");
    }

    public override Child RunOnStore(params string[] arguments) =>
        Track(Here.Start(arguments, VariablesOf("embedded")));

    protected override (string, string)[] WayIn(string process)
    {
        if (process == CommandName)
            return [("DEEPTIME_URL", _url), ("DEEPTIME_TOKEN", FrontEnds.Token)];
        return
        [
            .. WayToStore(RouteOf(process).Ports),
            ("DEEPTIME_TOKEN", FrontEnds.Token),
            ("DEEPTIME_PROBE_SECONDS", ProbeSeconds),
            ("DEEPTIME_SLOTS", "1"),
        ];
    }

    protected abstract (string, string)[] WayToStore(int[] ports);
}

internal sealed class AzureCluster : SharedStoreCluster
{
    private readonly string _container = Azurite.NewContainer();
    private readonly Azurite _azurite;

    private AzureCluster(Azurite azurite, (int Blobs, int Tables) ports)
    {
        _azurite = azurite;
        StorePorts = [ports.Blobs, ports.Tables];
        Store = new(StoreAddress.Parse(azurite.ConnectionString(ports), _container).Open(), ModelSet.BuiltIn);
    }

    protected override IEnumerable<string> Secrets => [_azurite.Key, FrontEnds.Token];

    protected override int[] StorePorts { get; }

    /// <param name="probeSeconds">The default suits a busy machine, where a silo may be slow to answer.</param>
    public static async Task<AzureCluster> CreateAsync(Azurite azurite, string probeSeconds = "2") =>
        new(azurite, await azurite.PortsAsync()) { ProbeSeconds = probeSeconds };

    protected override (string, string)[] WayToStore(int[] ports) =>
        [("DEEPTIME_STORE", _azurite.ConnectionString((ports[0], ports[1]))), ("DEEPTIME_CONTAINER", _container)];
}

internal sealed class S3Cluster(S3Server server) : SharedStoreCluster
{
    private readonly string _url = S3Server.NewUrl();

    protected override IEnumerable<string> Secrets => [server.Secret, FrontEnds.Token, "PRIVATE KEY"];

    protected override int[] StorePorts => [server.Port];

    /// <inheritdoc cref="AzureCluster.CreateAsync" path="/param"/>
    public static async Task<S3Cluster> CreateAsync(S3Server server, string probeSeconds = "2")
    {
        await server.ReadyAsync();
        var cluster = new S3Cluster(server) { ProbeSeconds = probeSeconds };
        cluster.Store = new(await server.OpenAsync(cluster._url), ModelSet.BuiltIn);
        return cluster;
    }

    protected override (string, string)[] WayToStore(int[] ports) =>
        [("DEEPTIME_STORE", _url), .. server.Variables(ports[0])];
}
