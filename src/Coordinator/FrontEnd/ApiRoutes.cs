using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Security;
using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Grains.Health;
using DeepTime.Storage;
using DeepTime.Sweeps.Results;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;

namespace DeepTime.Coordinator.FrontEnd;

/// <summary>Version 1 of the HTTP API. Routes and fields are only ever added.</summary>
internal static class ApiRoutes
{
    public const string Root = "/api/v1";

    /// <summary>The largest dataset that may be read, as float64 with its times.</summary>
    public const long MostUploadBytes = 1L << 30;

    public const long MostRequestBytes = 16 << 20;

    private const string Binary = "application/octet-stream";

    public static void MapApi(this IEndpointRouteBuilder app)
    {
        app.MapOpenApi("/api/{documentName}/openapi.json");
        var api = app.MapGroup(Root)
            .WithTags("DeepTime")
            .WithMetadata(
                new ProducesResponseTypeMetadata(
                    StatusCodes.Status400BadRequest,
                    typeof(ApiError),
                    ["application/json"]
                ),
                new ProducesResponseTypeMetadata(
                    StatusCodes.Status401Unauthorized,
                    typeof(ApiError),
                    ["application/json"]
                ),
                new ProducesResponseTypeMetadata(
                    StatusCodes.Status503ServiceUnavailable,
                    typeof(ApiError),
                    ["application/json"]
                )
            );

        api.MapGet("/data/{id}", (IFrontEnd front, string id, CancellationToken cancellation) =>
                front.HasDataAsync(id, cancellation)
            )
            .WithSummary("Whether the store has this dataset");
        api.MapPut("/data/{id}", Upload)
            .WithMetadata(new RequestSizeLimitAttribute(MostUploadBytes))
            .WithSummary("Uploads a dataset, as a safetensors body, under its content's id");
        api.MapPost("/plans", (IFrontEnd front, SweepRequest request, CancellationToken cancellation) =>
                front.PlanAsync(request, cancellation)
            )
            .WithSummary("Plans a sweep without starting it");
        api.MapPost("/sweeps", (IFrontEnd front, SweepRequest request, CancellationToken cancellation) =>
                front.SubmitAsync(request, cancellation)
            )
            .WithSummary("Submits a sweep, or submits it again");
        api.MapGet("/sweeps", (IFrontEnd front, CancellationToken cancellation) => front.ListAsync(cancellation))
            .WithSummary("All sweeps, newest first");
        MapSweep(api.MapGroup("/sweeps/{sweep}"));
        api.MapPost(
                "/gc",
                (IFrontEnd front, [FromQuery(Name = "dry_run")] bool dryRun, CancellationToken cancellation) =>
                    front.CollectAsync(dryRun, cancellation)
            )
            .WithSummary("Frees the models and checkpoints that no sweep needs");
        api.MapGet("/cluster", (IFrontEnd front, CancellationToken cancellation) => front.ClusterAsync(cancellation))
            .WithSummary("Silos, slots and what each runs");
        api.MapPost("/sign-in-links", (Access access) => new SignInLink(access.NewLink()))
            .WithSummary("A link that signs a browser in, once");
    }

    /// <summary>A failure after the first byte breaks the connection, so no client takes a part for a whole.</summary>
    public static Task StreamFileAsync(IFrontEnd front, string sweep, string name, HttpContext context)
    {
        // The writers block, on a thread of their own.
        context.Features.GetRequiredFeature<IHttpBodyControlFeature>().AllowSynchronousIO = true;
        context.Response.ContentType = Binary;
        return front.WriteFileAsync(sweep, name, context.Response.Body, context.RequestAborted);
    }

    /// <summary>The status and message for a failure that is not a bug; null for any other.</summary>
    public static (int Status, string Message)? Explain(Exception error) =>
        error switch
        {
            NotFoundException => (StatusCodes.Status404NotFound, error.Message),
            InputException => (StatusCodes.Status400BadRequest, error.Message),
            BadHttpRequestException bad => (bad.StatusCode, $"{bad.Message} {bad.InnerException?.Message}".Trim()),
            StoreUnavailableException or TimeoutException or OrleansException => (
                StatusCodes.Status503ServiceUnavailable,
                ErrorText.Describe(error)
            ),
            _ when Plugin.FaultIn(error) is { } fault => (
                StatusCodes.Status422UnprocessableEntity,
                $"A plug-in threw {fault}"
            ),
            _ => null,
        };

    private static void MapSweep(RouteGroupBuilder routes)
    {
        routes
            .MapGet("", ([AsParameters] SweepCall call) => call.AskAsync(call.Front.StatusAsync))
            .WithSummary("A sweep's status, by id or name");
        routes
            .MapPost("/resume", ([AsParameters] SweepCall call) => call.AskAsync(call.Front.ResumeAsync))
            .WithSummary("Goes on with an interrupted sweep");
        routes
            .MapPost("/cancel", ([AsParameters] SweepCall call) => call.AskAsync(call.Front.CancelAsync))
            .WithSummary("Cancels a sweep");
        routes
            .MapDelete("", ([AsParameters] SweepCall call) => call.AskAsync(call.Front.DeleteAsync))
            .WithSummary("Removes a sweep, and cancels it first if it runs");
        routes
            .MapGet("/results", ([AsParameters] SweepCall call) => call.AskAsync(call.Front.ResultsAsync))
            .WithSummary("A sweep's tables and result files, also while it runs");
        routes
            .MapGet("/files/{name}", File)
            .Produces<Stream>(contentType: Binary)
            .WithSummary("forecasts.parquet or curves.csv, as a stream");
        routes
            .MapGet("/trials", ([AsParameters] SweepCall call) => call.AskAsync(call.Front.TrialsAsync))
            .WithSummary("The settings, curves and errors of each trial that has started");
        routes
            .MapGet("/best", ([AsParameters] SweepCall call) => call.AskAsync(call.Front.BestAsync))
            .WithSummary("Each cell's chosen settings, as a sweep file");
        routes.MapPost("/export", Export).WithSummary("The selected model of one cell");

        static async Task File([AsParameters] SweepCall call, string name, HttpContext context)
        {
            string sweep = await call.Front.FindAsync(call.Sweep, call.Owner, call.Cancellation);
            await StreamFileAsync(call.Front, sweep, name, context);
        }

        static Task<ExportedModel> Export([AsParameters] SweepCall call, ExportRequest request) =>
            call.AskAsync((sweep, cancellation) => call.Front.ExportAsync(sweep, request, cancellation));
    }

    private static async Task Upload(IFrontEnd front, string id, HttpRequest request, CancellationToken cancellation)
    {
        if (request.ContentLength is not { } length)
            throw new BadHttpRequestException("An upload needs a Content-Length.", StatusCodes.Status411LengthRequired);
        if (length > MostUploadBytes)
            throw new BadHttpRequestException(
                $"The dataset has {length:N0} bytes; the limit is {MostUploadBytes:N0}.",
                StatusCodes.Status413PayloadTooLarge
            );
        byte[] bytes = GC.AllocateUninitializedArray<byte>((int)length);
        await request.Body.ReadExactlyAsync(bytes, cancellation);
        await front.PutDataAsync(id, bytes, cancellation);
    }

    /// <summary>What every route of one sweep takes.</summary>
    /// <param name="Owner">Whose sweep a name means.</param>
    private sealed record SweepCall(
        IFrontEnd Front,
        [FromRoute(Name = "sweep")] string Sweep,
        [FromQuery(Name = "owner")] string? Owner,
        CancellationToken Cancellation
    )
    {
        public async Task<T> AskAsync<T>(Func<string, CancellationToken, Task<T>> ask) =>
            await ask(await Front.FindAsync(Sweep, Owner, Cancellation), Cancellation);
    }
}
