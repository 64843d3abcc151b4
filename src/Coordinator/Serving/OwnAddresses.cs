using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace DeepTime.Coordinator.Serving;

/// <summary>Finds the addresses at which other machines may reach a listener.</summary>
internal static class OwnAddresses
{
    /// <summary>Those of interfaces with a gateway come first, which puts containers' bridges last.</summary>
    public static List<IPAddress> Of(IPAddress listening)
    {
        bool takesIPv6 = listening.Equals(IPAddress.IPv6Any);
        if (!takesIPv6 && !listening.Equals(IPAddress.Any))
            return [listening];

        var addresses = NetworkInterface
            .GetAllNetworkInterfaces()
            .Where(card => card.OperationalStatus is OperationalStatus.Up or OperationalStatus.Unknown)
            .Select(card => card.GetIPProperties())
            .OrderBy(card => card.GatewayAddresses.All(gateway => gateway.Address.Equals(IPAddress.Any)))
            .SelectMany(card => card.UnicastAddresses.Select(unicast => unicast.Address))
            .Where(address => !IPAddress.IsLoopback(address) && !address.IsIPv6LinkLocal)
            .Where(address => takesIPv6 || address.AddressFamily == AddressFamily.InterNetwork)
            .OrderBy(address => address.AddressFamily != AddressFamily.InterNetwork)
            .ToList();
        return addresses.Count > 0 ? addresses : [IPAddress.Loopback];
    }
}
