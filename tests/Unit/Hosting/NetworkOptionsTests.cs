using DeepTime.Hosting.Networking;

namespace DeepTime.Tests.Hosting;

public class NetworkOptionsTests
{
    [Fact]
    public void Free_ports_differ_and_lie_below_those_that_outgoing_connections_take()
    {
        var network = new NetworkOptions().WithFreePorts();

        Assert.NotEqual(network.SiloPort, network.GatewayPort);
        Assert.All([network.SiloPort, network.GatewayPort], port => Assert.InRange(port, 20_000, 29_999));
    }
}
