using System.Net;
using DeepTime.Engine;

namespace DeepTime.Coordinator.Serving;

/// <summary>Reads the addresses that <c>serve</c> is given.</summary>
internal static class ServeAddresses
{
    public static (IPEndPoint EndPoint, bool IsHttps) Listening(string text)
    {
        string numeric = text.Replace("://*", "://0.0.0.0").Replace("://localhost", "://127.0.0.1");
        Uri.TryCreate(numeric, UriKind.Absolute, out var url);
        if (
            url is { Scheme: "http" or "https", AbsolutePath: "/" }
            && IPAddress.TryParse(url.DnsSafeHost, out var address)
        )
            return (new(address, url.Port), url.Scheme == Uri.UriSchemeHttps);
        throw new InputException(
            $"--listen is '{text}'; it must look like http://127.0.0.1:8080 or https://0.0.0.0:8443, "
                + "with an IP address."
        );
    }

    /// <summary>An address that was given without a port has the port 0, which stands for the listener's.</summary>
    public static List<Uri> Advertised(string? text)
    {
        var parts = (text ?? "").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return [.. parts.Select(Parse)];

        static Uri Parse(string part)
        {
            // A scheme without a usual port keeps a missing one apart from 443.
            Uri.TryCreate($"any://{part.Replace("https://", "")}", UriKind.Absolute, out var url);
            bool namesHost = url?.HostNameType is UriHostNameType.Dns or UriHostNameType.IPv4 or UriHostNameType.IPv6;
            if (!namesHost || url is not { AbsolutePath: "/", UserInfo: "" })
                throw new InputException(
                    $"--invite-address has '{part}'; each must look like head.example.org or 192.0.2.1:8443."
                );
            return new UriBuilder(Uri.UriSchemeHttps, url.Host, Math.Max(url.Port, 0)).Uri;
        }
    }
}
