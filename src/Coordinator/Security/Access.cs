using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using DeepTime.Engine;
using Microsoft.AspNetCore.Http;

namespace DeepTime.Coordinator.Security;

/// <summary>
/// Decides who may use the front end: whoever has the token, or a browser with the cookie that a sign-in gave it. Links
/// and cookies never hold the token itself.
/// </summary>
/// <param name="token">Null lets everyone in.</param>
/// <param name="allowedHosts">Without a token: the names, beside this machine's own, by which it may be called.</param>
/// <param name="invitation">The secret of the cluster's invitation, which is as good as the token.</param>
internal sealed class Access(
    string? token,
    IReadOnlyList<string> allowedHosts,
    GuessLimiter guesses,
    TimeProvider clock,
    string? invitation = null
)
{
    public const string SignInPath = "/sign-in";

    private const string CookiePrefix = "deeptime_";

    private static readonly TimeSpan LinkLife = TimeSpan.FromHours(1);

    private readonly ConcurrentDictionary<string, DateTimeOffset> _codes = [];

    /// <summary>Browsers share cookies among a host's ports, so each token has a cookie name of its own.</summary>
    private string CookieName => CookiePrefix + Derive("cookie name")[..8];

    public static string NewSecret() => RandomNumberGenerator.GetHexString(48, lowercase: true);

    public Task<bool> IsTokenAsync(HttpRequest request, string? given) =>
        token is null ? Task.FromResult(true) : GuessAsync(request, () => IsSecret(given, token));

    /// <exception cref="BadHttpRequestException">
    /// It names another host, or its address has guessed too much.
    /// </exception>
    public async Task<bool> AllowsAsync(HttpRequest request)
    {
        if (token is null)
        {
            CheckHost(request.Host.Host);
            return IsSafe(request);
        }

        string[] authorization = request.Headers.Authorization.ToString().Split(' ', 2);
        if (authorization is [var scheme, var given] && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase))
            return await IsTokenAsync(request, given);

        // A cookie follows from the token, so each made-up one is a guess too.
        int cookies = request.Cookies.Keys.Count(name =>
            name.StartsWith(CookiePrefix, StringComparison.OrdinalIgnoreCase)
        );
        if (cookies == 0)
            return false;
        bool isSignedIn = await GuessAsync(
            request,
            () => Same(request.Cookies[CookieName], Derive("session")),
            cookies
        );
        return isSignedIn && (IsRead(request) || IsFromOwnPage(request));
    }

    public string NewLink()
    {
        foreach (var expired in _codes.Where(code => code.Value < clock.GetUtcNow()))
            _codes.TryRemove(expired);
        string code = NewSecret()[..24];
        _codes[code] = clock.GetUtcNow() + LinkLife;
        return $"{SignInPath}?code={code}";
    }

    public bool Redeem(string? code) =>
        code is not null && _codes.TryRemove(code, out var expiry) && expiry >= clock.GetUtcNow();

    public void SignIn(HttpContext context) =>
        context.Response.Cookies.Append(
            CookieName,
            Derive("session"),
            new()
            {
                HttpOnly = true,
                SameSite = SameSiteMode.Strict,
                Secure = context.Request.IsHttps || context.Request.Headers["X-Forwarded-Proto"] == "https",
            }
        );

    private static bool IsRead(HttpRequest request) =>
        HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);

    /// <summary>
    /// SameSite does not tell a host's ports apart, so a change must also come from this very origin.
    /// </summary>
    private static bool IsFromOwnPage(HttpRequest request) =>
        Uri.TryCreate(request.Headers.Origin, UriKind.Absolute, out var origin)
        && origin.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase);

    private static bool IsSafe(HttpRequest request) =>
        IsRead(request) || request.Headers.Origin.Count == 0 || IsFromOwnPage(request);

    private static bool Same(string? given, string expected) =>
        given is not null
        && CryptographicOperations.FixedTimeEquals(
            SHA256.HashData(Encoding.UTF8.GetBytes(given)),
            SHA256.HashData(Encoding.UTF8.GetBytes(expected))
        );

    /// <summary>
    /// A web page can point its own name at this address, and its scripts then count as this origin. Their requests
    /// still carry that name.
    /// </summary>
    private void CheckHost(string host)
    {
        string[] names = ["localhost", Environment.MachineName, Dns.GetHostName(), .. allowedHosts];
        if (IPAddress.TryParse(host, out _) || names.Contains(host.TrimEnd('.'), StringComparer.OrdinalIgnoreCase))
            return;
        throw new BadHttpRequestException(
            $"Without a token this front end does not answer to the name '{Spelling.Shorten(host)}'. "
                + "Start it with --allow-host.",
            StatusCodes.Status403Forbidden
        );
    }

    private async Task<bool> GuessAsync(HttpRequest request, Func<bool> check, int count = 1) =>
        await guesses.CheckAsync(request.HttpContext.Connection.RemoteIpAddress, check, count)
        ?? throw new BadHttpRequestException(
            "Too many wrong tokens have come from this address. Try again in a minute.",
            StatusCodes.Status429TooManyRequests
        );

    private bool IsSecret(string? given, string expected) =>
        Same(given, expected) || (invitation is not null && Same(given, invitation));

    /// <summary>It follows from the invitation too, so that withdrawing that signs its holders' browsers out.</summary>
    private string Derive(string purpose) =>
        Convert.ToHexStringLower(
            HMACSHA256.HashData(Encoding.UTF8.GetBytes(token + invitation), Encoding.UTF8.GetBytes(purpose))
        );
}
