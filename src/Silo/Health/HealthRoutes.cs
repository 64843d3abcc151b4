using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace DeepTime.Silo.Health;

/// <summary>The probes that a supervisor such as Kubernetes asks. One that fails says why.</summary>
public static class HealthRoutes
{
    /// <summary>Fails when the process should be restarted.</summary>
    public const string LivePath = "/health/live";

    /// <summary>Passes from when the process has joined until it starts to leave, for as long as it can work.</summary>
    public const string ReadyPath = "/health/ready";

    /// <param name="readyWithoutCluster">For a front end, which answers while no silo does.</param>
    public static void MapHealth(this WebApplication app, bool readyWithoutCluster = false)
    {
        var silo = app.Services.GetService<SiloHealth>();
        app.MapGet(LivePath, () => Answer("live", silo?.WhyNotLive)).AllowAnonymous().ExcludeFromDescription();
        app.MapGet(ReadyPath, () => Answer("ready", WhyNotReady())).AllowAnonymous().ExcludeFromDescription();

        string? WhyNotReady()
        {
            if (app.Lifetime.ApplicationStopping.IsCancellationRequested)
                return "It is stopping.";
            if (!readyWithoutCluster && !app.Lifetime.ApplicationStarted.IsCancellationRequested)
                return "It is starting.";
            return silo?.WhyNotReady;
        }
    }

    private static IResult Answer(string word, string? problem) =>
        problem is null
            ? Results.Text(word)
            : Results.Text(problem, statusCode: StatusCodes.Status503ServiceUnavailable);
}
