using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Reports;
using DeepTime.Grains.Coordination;
using DeepTime.Sweeps.Results;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using static DeepTime.Coordinator.Pages.Html;

namespace DeepTime.Coordinator.Pages;

/// <summary>
/// The pages' routes and their common frame. Pages are drawn on the server; a small script keeps them current.
/// </summary>
internal static class PageRoutes
{
    private const string Policy =
        "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:; "
        + "form-action 'self'; base-uri 'none'";

    public static void MapPages(this IEndpointRouteBuilder app)
    {
        var pages = app.MapGroup("").ExcludeFromDescription();
        pages.MapGet("/page.js", () => Results.Text(Resources.Text("page.js"), "text/javascript"));
        pages.MapGet("/", async (SweepService sweeps, CancellationToken cancellation) =>
            Page("Sweeps", OverviewPages.Sweeps(await sweeps.ListAsync(cancellation)), live: true)
        );
        pages.MapGet("/cluster", async (SweepService sweeps, CancellationToken cancellation) =>
            Page(
                "Cluster",
                OverviewPages.Cluster(await sweeps.ClusterAsync(cancellation), await sweeps.ListAsync(cancellation)),
                live: true
            )
        );
        pages.MapGet("/sweeps/{sweep}", Sweep);
        pages.MapGet("/sweeps/{sweep}/trials/{trial}", Trial);
        pages.MapGet("/sweeps/{sweep}/compare/{a}/{b}", Compare);
        pages.MapGet("/sweeps/{sweep}/files/{name}", Download);
        pages.MapPost(
            "/sweeps/{sweep}/cancel",
            async (SweepService sweeps, string sweep, CancellationToken cancellation) =>
                Results.LocalRedirect($"/sweeps/{(await sweeps.CancelAsync(sweep, cancellation)).Id}")
        );

        // These two check a secret of their own: a one-time code, or the token.
        pages
            .MapGet(Access.SignInPath, async (HttpContext context, Access access, string? code, string? to) =>
                SignIn(
                    context,
                    access,
                    access.Redeem(code) || await access.AllowsAsync(context.Request),
                    to,
                    "This link has been used, or has expired."
                )
            )
            .AllowAnonymous();
        pages
            .MapPost(Access.SignInPath, async (HttpContext context, Access access) =>
            {
                var form = context.Request.HasFormContentType
                    ? await context.Request.ReadFormAsync(context.RequestAborted)
                    : FormCollection.Empty;
                bool isToken = await access.IsTokenAsync(context.Request, form["token"].ToString().Trim());
                return SignIn(context, access, isToken, form["to"], "That is not the token.");
            })
            .AllowAnonymous();
    }

    public static IResult Refusal(int status, string message, HttpRequest request) =>
        status == StatusCodes.Status401Unauthorized
            ? SignInForm("Open the link that submit printed, or enter the front end's token.", request.Path)
            : Page("Not available", Of($"<h1>Not available</h1><p>{message}</p>"), live: false, status);

    private static async Task<IResult> Sweep(
        SweepService sweeps,
        string sweep,
        [AsParameters] SweepQuery query,
        CancellationToken cancellation
    )
    {
        var status = await sweeps.StatusAsync(sweep, cancellation);
        var body = await new SweepPage(status, await sweeps.ReadAsync(status.Id, cancellation), query).DrawAsync();
        return Page(status.Name, body, live: status.Phase is SweepPhase.Running or SweepPhase.Interrupted);
    }

    private static async Task<IResult> Trial(
        SweepService sweeps,
        ModelService models,
        string sweep,
        string trial,
        CancellationToken cancellation
    )
    {
        var status = await sweeps.StatusAsync(sweep, cancellation);
        var results = await sweeps.ReadAsync(status.Id, cancellation);
        var report = Find(results, trial);
        var body = await ModelService.Compute(() =>
            TrialPage.Draw(
                status,
                results,
                report,
                report.Scores is null ? [] : models.Samples(report, 3, retrain: false, cancellation)
            )
        );
        return Page(
            $"Trial {trial}",
            body,
            live: report.State is Sweeps.Tracking.TrialState.Pending or Sweeps.Tracking.TrialState.Running
        );
    }

    private static async Task<IResult> Compare(
        SweepService sweeps,
        string sweep,
        string a,
        string b,
        CancellationToken cancellation
    )
    {
        var status = await sweeps.StatusAsync(sweep, cancellation);
        var results = await sweeps.ReadAsync(status.Id, cancellation);
        var body = ComparePage.Draw(status, results, Find(results, a), Find(results, b));
        return Page("Two trials", body, live: status.Phase == SweepPhase.Running);
    }

    private static TrialReport Find(SweepResults results, string trial) =>
        results.Trials.GetValueOrDefault(trial)
        ?? throw new NotFoundException($"The sweep {results.Plan.Name} has no such trial.");

    private static async Task<IResult> Download(
        SweepService sweeps,
        ModelService models,
        string sweep,
        string name,
        CancellationToken cancellation
    )
    {
        var write = ResultFiles
            .Of(await sweeps.ReadAsync(sweep, cancellation), models, cancellation)
            .GetValueOrDefault(name)
            ?? throw new NotFoundException("The sweep has no such file.");
        return Results.File(await ModelService.Compute(write), "application/octet-stream", name);
    }

    private static IResult SignIn(HttpContext context, Access access, bool allowed, string? to, string refusal)
    {
        to =
            to is ['/', not ('/' or '\\'), ..]
            && to.All(c => char.IsAsciiLetterOrDigit(c) || c is '/' or '-' or '_' or '.')
            && to != Access.SignInPath
                ? to
                : "/";
        if (!allowed)
            return SignInForm(refusal, to);
        access.SignIn(context);
        return Results.LocalRedirect(to);
    }

    private static PageResult SignInForm(string message, string to)
    {
        var form = Of(
            $"""
            <main>
            <h1>DeepTime.Cluster</h1>
            <p>{message}</p>
            <form class="bar" method="post" action="{Access.SignInPath}">
            <input type="hidden" name="to" value="{to}">
            <label>Token <input type="password" name="token" autocomplete="current-password" required autofocus></label>
            <button>Sign in</button>
            </form>
            </main>
            """
        );
        return new(Parts.Document("Sign in", form), StatusCodes.Status401Unauthorized);
    }

    private static PageResult Page(string title, Html body, bool live, int status = StatusCodes.Status200OK)
    {
        const string Offline =
            "The front end does not answer, so this page may be out of date. "
            + "An embedded run stops it when its sweep ends.";
        var links = Of(
            $"""<a href="/">Sweeps</a><a href="/cluster">Cluster</a>"""
                + $"""<a href="{FrontEndHost.DashboardPath}">Orleans dashboard</a>"""
        );
        var page = Of(
            $"""
            <header><nav><strong>DeepTime.Cluster</strong>{links}</nav></header>
            <main{(live ? Of($" data-live") : default)}>
            <p id="offline" class="notices" role="status" hidden>{Offline}</p>
            {body}
            </main>
            """
        );
        var script = Of($"""<script src="/page.js" defer></script>""");
        return new(Parts.Document($"{title} · DeepTime.Cluster", page, script), status);
    }

    private sealed class PageResult(Html page, int status) : IResult
    {
        public Task ExecuteAsync(HttpContext httpContext)
        {
            httpContext.Response.Headers.ContentSecurityPolicy = Policy;
            return Results
                .Text(page.ToString(), "text/html; charset=utf-8", statusCode: status)
                .ExecuteAsync(httpContext);
        }
    }
}
