using System.Net;
using System.Security.Cryptography;
using System.Text.Json;
using DeepTime.Engine;
using DeepTime.Hosting.Invitations;
using DeepTime.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;

namespace DeepTime.Coordinator.Serving;

/// <summary>The front end's side of <see cref="JoinProtocol"/> and <see cref="StoreProtocol"/>.</summary>
internal sealed class MemberRoutes(ServedStore served)
{
    public void MapTo(IEndpointRouteBuilder app)
    {
        app.MapPost(JoinProtocol.JoinPath, Admit).ExcludeFromDescription();

        // These take a silo's certificate in place of the token.
        var members = app.MapGroup("").AllowAnonymous().ExcludeFromDescription().AddEndpointFilter(GuardAsync);
        members.MapPost(JoinProtocol.CallBackPath, CallBackAsync);
        members.MapGet(StoreProtocol.ListPath, ListAsync);
        members.MapGet(StoreProtocol.BlobPath, ReadAsync);
        members.MapMethods(StoreProtocol.BlobPath, [HttpMethods.Head], ExistsAsync);
        members
            .MapPut(StoreProtocol.BlobPath, WriteAsync)
            .WithMetadata(new RequestSizeLimitAttribute(StoreProtocol.MostBytes));
        members.MapDelete(StoreProtocol.BlobPath, DeleteAsync);
    }

    private static async ValueTask<object?> GuardAsync(
        EndpointFilterInvocationContext call,
        EndpointFilterDelegate next
    )
    {
        var context = call.HttpContext;
        if (!FrontEndTls.IsMember(context))
            return Refuse(StatusCodes.Status403Forbidden, "this needs the certificate of a silo that has joined.");
        try
        {
            return await next(call);
        }
        catch (ArgumentException)
        {
            return Refuse(StatusCodes.Status400BadRequest, "that is not a blob's name.");
        }
        catch (StoreUnavailableException error)
        {
            // A client reads no answer before it has sent all of its upload.
            await context.Request.Body.CopyToAsync(Stream.Null, context.RequestAborted);
            return Refuse(
                StatusCodes.Status503ServiceUnavailable,
                $"the front end cannot use its folder. {error.Cause}"
            );
        }
    }

    private static IResult Refuse(int status, string cause) => Results.Text(cause, statusCode: status);

    private static async Task<CallBack> CallBackAsync(CallBackRequest request, CancellationToken cancellation)
    {
        if (!IPAddress.TryParse(request.Address, out var address) || request.Port is < 1 or > IPEndPoint.MaxPort)
            throw new InputException("A call back needs an IP address and a port.");
        return new(Dns.GetHostName(), await RouteCheck.WhyNotOpenAsync(new(address, request.Port), cancellation));
    }

    private Admission Admit(JoinRequest request)
    {
        using var key = ECDsa.Create();
        try
        {
            key.ImportFromPem(request.PublicKey);
        }
        catch (Exception error) when (error is ArgumentException or CryptographicException)
        {
            throw new InputException("The public key must be an elliptic curve's, in PEM.");
        }
        var members = served.Keys.Members;
        return new(served.Keys.Cluster, members.IssueMember(key), members.Certificate, served.Probe.TotalSeconds);
    }

    private async Task<IResult> ListAsync(string? prefix, CancellationToken cancellation)
    {
        var entries = await served.Blobs.ListAsync(prefix ?? "", cancellation);
        return Results.Bytes(
            JsonSerializer.SerializeToUtf8Bytes(entries, JsonSerializerOptions.Web),
            "application/json"
        );
    }

    private async Task<IResult> ReadAsync(string name, CancellationToken cancellation) =>
        await served.Blobs.OpenAsync(name, cancellation) is var (content, version)
            ? Results.Stream(content, entityTag: new($"\"{version}\""))
            : Results.NotFound();

    private async Task<IResult> ExistsAsync(string name, CancellationToken cancellation) =>
        await served.Blobs.ExistsAsync(name, cancellation) ? Results.Ok() : Results.NotFound();

    private async Task<IResult> WriteAsync(
        HttpRequest request,
        string name,
        bool? loosely,
        CancellationToken cancellation
    )
    {
        string? version = request.Headers.IfMatch.FirstOrDefault()?.Trim('"');
        bool isWritten = await served.Blobs.TryWriteAsync(name, request.Body, version, loosely != true, cancellation);
        return isWritten ? Results.NoContent() : Results.StatusCode(StatusCodes.Status412PreconditionFailed);
    }

    private async Task<IResult> DeleteAsync(string name, CancellationToken cancellation)
    {
        await served.Blobs.DeleteAsync(name, cancellation);
        return Results.NoContent();
    }
}
