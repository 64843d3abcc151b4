using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace DeepTime.Tests.Storage;

/// <summary>Stands before a real S3 server, to answer as AWS's documentation says that AWS may.</summary>
internal sealed class S3Proxy : IAsyncDisposable
{
    private static readonly HttpClient Http = new();

    private readonly ConcurrentQueue<(Func<HttpRequest, bool> Matches, RequestDelegate Answer)> _script = [];
    private LoopbackServer _server;
    private int _target;

    public int Port => new Uri(_server.Url).Port;

    /// <summary>Each as its method, path and query.</summary>
    public ConcurrentQueue<string> Requests { get; } = [];

    public bool HasPlayedAll => _script.IsEmpty;

    public static async Task<S3Proxy> StartAsync(int target)
    {
        var proxy = new S3Proxy { _target = target };
        proxy._server = await LoopbackServer.StartAsync(proxy.AnswerAsync);
        return proxy;
    }

    public static RequestDelegate Error(int status, string code) =>
        Xml(status, $"<Error><Code>{code}</Code><Message>hush</Message></Error>");

    public static RequestDelegate Xml(int status, string body) =>
        async context =>
        {
            await context.Request.Body.CopyToAsync(Stream.Null);
            context.Response.StatusCode = status;
            await context.Response.WriteAsync(body);
        };

    /// <summary>Gives the next request that matches this answer, once the earlier ones have been given.</summary>
    public void Once(Func<HttpRequest, bool> matches, RequestDelegate answer) => _script.Enqueue((matches, answer));

    /// <summary>The server carries the request out, and its client never hears so.</summary>
    public async Task LoseAnswerAsync(HttpContext context)
    {
        using var lost = await SendAsync(context);
        await Error(500, "InternalError")(context);
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private async Task AnswerAsync(HttpContext context)
    {
        var request = context.Request;
        context.Features.Get<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = null;
        Requests.Enqueue($"{request.Method} {request.Path}{request.QueryString}");
        if (_script.TryPeek(out var next) && next.Matches(request))
        {
            _script.TryDequeue(out _);
            await next.Answer(context);
            return;
        }

        using var response = await SendAsync(context);
        context.Response.StatusCode = (int)response.StatusCode;
        foreach (var (name, values) in response.Headers.Concat(response.Content.Headers))
            context.Response.Headers[name] = name == "Transfer-Encoding" ? default : values.ToArray();
        byte[] body = await response.Content.ReadAsByteArrayAsync();
        if (body.Length > 0)
            await context.Response.Body.WriteAsync(body);
    }

    /// <summary>With every header as it came, since the signature covers them.</summary>
    private async Task<HttpResponseMessage> SendAsync(HttpContext context)
    {
        var request = context.Request;
        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body);
        string url = $"http://127.0.0.1:{_target}{context.Features.Get<IHttpRequestFeature>().RawTarget}";
        using var message = new HttpRequestMessage(new(request.Method), url);
        message.Content = new ByteArrayContent(body.ToArray());
        foreach (var (name, values) in request.Headers.Where(header => header.Key != "Expect"))
        {
            if (!message.Headers.TryAddWithoutValidation(name, $"{values}"))
                message.Content.Headers.TryAddWithoutValidation(name, $"{values}");
        }
        return await Http.SendAsync(message);
    }
}
