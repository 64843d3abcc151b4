using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Security;
using DeepTime.Coordinator.Services;
using DeepTime.Engine.Evaluation;
using DeepTime.Grains.Scheduling;
using DeepTime.Reports.Files;
using DeepTime.Reports.Markup;
using DeepTime.Reports.Pages;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace DeepTime.Coordinator.FrontEnd;

/// <summary>The pages' routes. Pages are drawn on the server; a small script keeps them current.</summary>
internal static class PageRoutes
{
    private const string Policy =
        "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:; "
        + "form-action 'self'; base-uri 'none'";

    private static readonly PageFrame Frame = new(FrontEndHost.DashboardPath, Access.SignInPath);

    public static void MapPages(this IEndpointRouteBuilder app)
    {
        var pages = app.MapGroup("").ExcludeFromDescription();
        pages.MapGet(PageFrame.ScriptPath, () => Results.Text(Assets.Script, "text/javascript"));
        pages.MapGet("/", async (SweepService sweeps, CancellationToken cancellation) =>
            Page("Sweeps", SweepListPage.Draw(await sweeps.ListAsync(cancellation)), live: true)
        );
        pages.MapGet("/cluster", Cluster);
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
            : new PageResult(Frame.NotAvailable(message), status);

    private static async Task<IResult> Cluster(SweepService sweeps, CancellationToken cancellation)
    {
        var cluster = await sweeps.ClusterAsync(cancellation);
        var trials = cluster
            .Running.DistinctBy(lease => lease.Slot)
            .ToDictionary(lease => lease.Slot, lease => lease.Trial);
        var page = new ClusterPage([.. cluster.Silos.Select(Shown)], await sweeps.ListAsync(cancellation));
        return Page("Cluster", page.Draw(cluster.Running.Count, cluster.Queued), live: true);

        ShownSilo Shown(SiloView silo)
        {
            var slots = silo.Slots.Select(slot =>
                new ShownSlot(slot.Index, slot.Device, slot.Hardware, trials.GetValueOrDefault(slot))
            );
            return new(silo.Name, silo.Address, silo.Revision, silo.Memory, silo.Draining, silo.Problems, [.. slots]);
        }
    }

    private static async Task<IResult> Sweep(
        SweepService sweeps,
        ModelService models,
        TestedTables tested,
        string sweep,
        [AsParameters] SweepQuery query,
        CancellationToken cancellation
    )
    {
        var status = await sweeps.StatusAsync(sweep, cancellation);
        var results = await sweeps.ReadAsync(status.Id, cancellation);
        var page = new SweepPage(status, results, query);
        var search = ModelService.Compute(page.DrawSearch);
        var forecasts = ModelService.Compute(new ForecastOverlay(results, query, Forecast).Draw);
        var (tables, isTesting) = await tested.OfAsync(status, results);
        var body = await page.DrawAsync(tables, search, forecasts);
        return Page(status.Name, body, live: isTesting || status.Phase is SweepPhase.Running or SweepPhase.Interrupted);

        ForecastSample? Forecast(PlannedTrial trial, int series, int window) =>
            models.Sample(trial, series, window, cancellation);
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
            live: report.State is TrialState.Pending or TrialState.Running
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
        HttpContext context,
        CancellationToken cancellation
    )
    {
        if (ResultFiles.Streamed.Contains(name))
        {
            await ApiRoutes.StreamFileAsync(sweeps, sweep, name, context);
            return Results.Empty;
        }
        var results = await sweeps.ReadAsync(sweep, cancellation);
        var write = models.FilesOf(results, cancellation).GetValueOrDefault(name)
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

    private static PageResult SignInForm(string message, string to) =>
        new(Frame.SignInForm(message, to), StatusCodes.Status401Unauthorized);

    private static PageResult Page(string title, Html body, bool live) =>
        new(Frame.Around(title, body, live), StatusCodes.Status200OK);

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
