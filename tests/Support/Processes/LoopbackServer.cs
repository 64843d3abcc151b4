using System.Net;
using DeepTime.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace DeepTime.Tests.Support;

/// <summary>An HTTP server on a free loopback port.</summary>
internal sealed class LoopbackServer(WebApplication app) : IAsyncDisposable
{
    public string Url => app.Urls.First();

    public static async Task<LoopbackServer> StartAsync(RequestDelegate handle)
    {
        var builder = ClusterHosting.CreateBuilder();
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        var app = builder.Build();
        app.Run(handle);
        await app.StartAsync();
        return new(app);
    }

    public ValueTask DisposeAsync() => app.DisposeAsync();
}
