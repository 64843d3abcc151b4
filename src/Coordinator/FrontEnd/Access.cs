using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace DeepTime.Coordinator.FrontEnd;

/// <summary>
/// Decides who may use the front end: whoever has the token, or a browser with the cookie that a sign-in gave it. Links
/// and cookies never hold the token itself.
/// </summary>
/// <param name="token">Null lets everyone in.</param>
internal sealed class Access(string? token, TimeProvider clock)
{
    public const string SignInPath = "/sign-in";

    private static readonly TimeSpan LinkLife = TimeSpan.FromHours(1);

    private readonly ConcurrentDictionary<string, DateTimeOffset> _codes = [];

    /// <summary>Browsers share cookies among a host's ports, so each token has a cookie name of its own.</summary>
    private string CookieName => $"deeptime_{Derive("cookie name")[..8]}";

    public static string NewSecret() => RandomNumberGenerator.GetHexString(48, lowercase: true);

    public bool IsToken(string? given) => token is null || Same(given, token);

    public bool Allows(HttpRequest request)
    {
        if (token is null)
            return IsSafe(request);
        if (
            request.Headers.Authorization.ToString().Split(' ', 2) is [var scheme, var given]
            && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
        )
            return IsToken(given);
        return Same(request.Cookies[CookieName], Derive("session")) && (IsRead(request) || IsFromOwnPage(request));
    }

    public string NewLink()
    {
        foreach (var expired in _codes.Where(code => code.Value < clock.GetUtcNow()))
            _codes.TryRemove(expired);
        string code = NewSecret()[..24];
        _codes[code] = clock.GetUtcNow() + LinkLife;
        return $"{SignInPath}?code={code}";
    }

    public bool Redeem(string? code) => code is not null && _codes.TryRemove(code, out var expiry) && expiry >= clock.GetUtcNow();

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

    private static bool IsRead(HttpRequest request) => HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);

    /// <summary>SameSite does not tell a host's ports apart, so a change must also come from this very origin.</summary>
    private static bool IsFromOwnPage(HttpRequest request) =>
        Uri.TryCreate(request.Headers.Origin, UriKind.Absolute, out var origin)
        && origin.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase);

    private static bool IsSafe(HttpRequest request) => IsRead(request) || request.Headers.Origin.Count == 0 || IsFromOwnPage(request);

    private static bool Same(string? given, string expected) =>
        given is not null
        && CryptographicOperations.FixedTimeEquals(
            SHA256.HashData(Encoding.UTF8.GetBytes(given)),
            SHA256.HashData(Encoding.UTF8.GetBytes(expected))
        );

    private string Derive(string purpose) =>
        Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(token ?? ""), Encoding.UTF8.GetBytes(purpose)));
}
