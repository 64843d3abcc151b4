using System.Text;
using DeepTime.Reports.Markup;
using DeepTime.Reports.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Orleans.Dashboard;

namespace DeepTime.Coordinator.FrontEnd;

/// <summary>
/// The Orleans dashboard. By itself it shows a grain only to someone who types its key, so its page gets a script that
/// lists the running ones and opens links to them.
/// </summary>
internal static class DashboardRoutes
{
    private const string Root = DashboardLinks.Root;
    private const string ScriptPath = $"{Root}/running.js";
    private const string SchedulerType = "DeepTime.Grains.Scheduling.SchedulerGrain";

    /// <summary>
    /// Mapping it compresses its scripts, which takes half a second. So that waits for its first visitor.
    /// </summary>
    public static void MapDashboard(this WebApplication app) =>
        app.MapWhen(
            context => context.Request.Path.StartsWithSegments(Root),
            branch =>
            {
                var dashboard = new Lazy<RequestDelegate>(() =>
                    branch.New().UseRouting().UseEndpoints(routes => routes.MapOrleansDashboard(Root)).Build()
                );
                branch.Run(context => ServeAsync(context, dashboard.Value));
            }
        );

    private static Task ServeAsync(HttpContext context, RequestDelegate dashboard)
    {
        var request = context.Request;
        if (request.Path == ScriptPath)
            return Results.Text(Assets.DashboardScript, "text/javascript").ExecuteAsync(context);
        if (request.Path == $"{Root}/" || request.Path == $"{Root}/index.html")
            return WithScriptAsync(context, dashboard);

        // Without a key, the scheduler answers. It has the keys of all the others.
        if (request.Path == $"{Root}/GrainState" && string.IsNullOrWhiteSpace(request.Query["grainId"]))
            request.QueryString = new($"?grainId=0&grainType={SchedulerType}");
        return dashboard(context);
    }

    private static async Task WithScriptAsync(HttpContext context, RequestDelegate dashboard)
    {
        var (request, response) = (context.Request, context.Response);
        request.Headers.Remove("Accept-Encoding");
        request.Headers.Remove("If-None-Match");
        var body = response.Body;
        using var original = new MemoryStream();
        response.Body = original;
        try
        {
            await dashboard(context);
        }
        finally
        {
            response.Body = body;
        }

        const string Script = $"""<script src="{ScriptPath}" defer></script>""";
        string page = Encoding.UTF8.GetString(original.ToArray()).Replace("</head>", $"{Script}</head>");
        response.Headers.Remove("ETag");
        response.ContentLength = null;
        await response.WriteAsync(page, context.RequestAborted);
    }
}
