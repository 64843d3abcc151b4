using DeepTime.Engine.Models;
using DeepTime.Storage;

namespace DeepTime.Tests.Support;

/// <summary>A cluster on Azurite.</summary>
internal sealed class AzureCluster : ProcessCluster
{
    private readonly string _url = $"http://127.0.0.1:{Azurite.FreePort()}";
    private readonly string _container = Azurite.NewContainer();
    private readonly Azurite _azurite;

    private AzureCluster(Azurite azurite, (int Blobs, int Tables) ports)
    {
        _azurite = azurite;
        StorePorts = [ports.Blobs, ports.Tables];
        Store = new(StoreAddress.Parse(azurite.ConnectionString(ports), _container).Open(), ModelSet.BuiltIn);
        Client = new(new(_url), FrontEnds.Token);
    }

    protected override IEnumerable<string> Secrets => [_azurite.Key, FrontEnds.Token];

    protected override int[] StorePorts { get; }

    /// <param name="probeSeconds">The default suits a busy machine, where a silo may be slow to answer.</param>
    public static async Task<AzureCluster> CreateAsync(Azurite azurite, string probeSeconds = "2") =>
        new(azurite, await azurite.PortsAsync()) { ProbeSeconds = probeSeconds };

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
        int[] ports = RouteOf(process).Ports;
        return
        [
            ("DEEPTIME_STORE", _azurite.ConnectionString((ports[0], ports[1]))),
            ("DEEPTIME_CONTAINER", _container),
            ("DEEPTIME_TOKEN", FrontEnds.Token),
            ("DEEPTIME_PROBE_SECONDS", ProbeSeconds),
            ("DEEPTIME_SLOTS", "1"),
        ];
    }
}
