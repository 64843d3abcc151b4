using System.Net;
using System.Text.Json;

namespace DeepTime.Storage;

/// <summary>
/// A folder store that a front end serves; see <see cref="StoreProtocol"/>. A transfer may take any time, for as long
/// as bytes keep moving.
/// </summary>
/// <param name="http">Has the front end's address, shows the silo's certificate, and has no time limit.</param>
/// <param name="shutOut">Called when the front end no longer accepts that certificate.</param>
public sealed class HttpBlobStore(HttpClient http, Action shutOut) : IBlobStore
{
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(30);

    /// <summary>
    /// It is longer, since megabytes may still wait in buffers when the last piece has been handed over.
    /// </summary>
    private static readonly TimeSpan SilenceOfLargeUpload = TimeSpan.FromSeconds(90);

    public string Description { get; } = http.BaseAddress!.GetLeftPart(UriPartial.Authority);

    public async Task<Blob?> ReadAsync(string name, CancellationToken cancellation = default)
    {
        var answer = await SendAsync(new(HttpMethod.Get, PathOf(name)), cancellation);
        return answer.Status == HttpStatusCode.NotFound ? null : new(answer.Body, answer.Version);
    }

    public async Task<bool> ExistsAsync(string name, CancellationToken cancellation = default)
    {
        var answer = await SendAsync(new(HttpMethod.Head, PathOf(name)), cancellation);
        return answer.Status != HttpStatusCode.NotFound;
    }

    public Task<bool> TryWriteAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        string? version,
        CancellationToken cancellation = default
    ) => PutAsync(PathOf(name), new BinaryData(bytes).ToStream(), version, cancellation);

    public Task<bool> TryCreateLooselyAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        CancellationToken cancellation = default
    ) => PutAsync($"{PathOf(name)}&loosely=true", new BinaryData(bytes).ToStream(), null, cancellation);

    public Task<bool> TryCreateAsync(string name, Stream content, CancellationToken cancellation = default) =>
        PutAsync(PathOf(name), content, null, cancellation);

    public async Task<Stream?> OpenReadAsync(string name, CancellationToken cancellation = default)
    {
        var answer = await SendAsync(new(HttpMethod.Get, PathOf(name)), cancellation, leavesBody: true);
        return answer.Unread;
    }

    public Task DeleteAsync(string name, CancellationToken cancellation = default) =>
        SendAsync(new(HttpMethod.Delete, PathOf(name)), cancellation);

    public async Task<IReadOnlyList<BlobEntry>> ListAsync(string prefix, CancellationToken cancellation = default)
    {
        // A prefix need not be a whole name, so a letter is added to make it one.
        BlobName.Checked(prefix + "_");
        var answer = await SendAsync(new(HttpMethod.Get, $"{StoreProtocol.ListPath}?prefix={prefix}"), cancellation);
        return JsonSerializer.Deserialize<BlobEntry[]>(answer.Body, JsonSerializerOptions.Web)!;
    }

    /// <summary>No character of a valid name needs escaping.</summary>
    private static string PathOf(string name) => $"{StoreProtocol.BlobPath}?name={BlobName.Checked(name)}";

    private static async Task<byte[]> ReadBodyAsync(HttpContent content, CancellationTokenSource limit)
    {
        byte[] body = GC.AllocateUninitializedArray<byte>((int)(content.Headers.ContentLength ?? 0));
        await using var stream = await content.ReadAsStreamAsync(limit.Token);
        for (int filled = 0; filled < body.Length;)
        {
            limit.CancelAfter(Silence);
            filled += await stream.ReadAtLeastAsync(body.AsMemory(filled), 1, cancellationToken: limit.Token);
        }
        return body;
    }

    private async Task<bool> PutAsync(string path, Stream content, string? version, CancellationToken cancellation)
    {
        using var turn = await UploadTurn.TakeAsync(content.Length, cancellation);
        var request = new HttpRequestMessage(HttpMethod.Put, path);
        if (version is null)
            request.Headers.IfNoneMatch.Add(System.Net.Http.Headers.EntityTagHeaderValue.Any);
        else
            request.Headers.IfMatch.Add(new($"\"{version}\""));
        var answer = await SendAsync(request, cancellation, content);
        return answer.Status != HttpStatusCode.PreconditionFailed;
    }

    /// <param name="leavesBody">Whether to hand over the body of a success unread.</param>
    private async Task<Answer> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellation,
        Stream? body = null,
        bool leavesBody = false
    )
    {
        var silence = body?.Length > UploadTurn.LargeBytes ? SilenceOfLargeUpload : Silence;
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(silence);
        if (body is not null)
            request.Content = new WatchedContent(body, () => limit.CancelAfter(silence));
        try
        {
            var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, limit.Token);
            if (leavesBody && response.StatusCode == HttpStatusCode.OK)
            {
                var unread = await response.Content.ReadAsStreamAsync(limit.Token);
                return new(response.StatusCode, "", []) { Unread = new BlobStream(unread, Description, response) };
            }

            using var read = response;
            byte[] content = request.Method == HttpMethod.Head ? [] : await ReadBodyAsync(response.Content, limit);
            return Checked(new(response.StatusCode, response.Headers.ETag?.Tag.Trim('"') ?? "", content), request);
        }
        catch (Exception error) when (error is HttpRequestException or IOException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            string cause =
                error is OperationCanceledException
                    ? "the front end does not answer."
                    : $"the front end cannot be reached. {error.GetBaseException().Message}";
            throw new StoreUnavailableException(Description, cause);
        }
        finally
        {
            request.Dispose();
        }
    }

    private Answer Checked(Answer answer, HttpRequestMessage request)
    {
        bool isAsking = request.Method == HttpMethod.Get || request.Method == HttpMethod.Head;
        switch (answer.Status)
        {
            case HttpStatusCode.OK or HttpStatusCode.NoContent or HttpStatusCode.PreconditionFailed:
            case HttpStatusCode.NotFound when isAsking:
                return answer;
            case HttpStatusCode.Forbidden:
                shutOut();
                throw new StoreUnavailableException(Description, "the invitation has been withdrawn.");
            default:
                string cause =
                    answer.Body.Length > 0
                        ? System.Text.Encoding.UTF8.GetString(answer.Body)
                        : $"the front end answered with status {(int)answer.Status}.";
                throw new StoreUnavailableException(Description, cause);
        }
    }

    private sealed record Answer(HttpStatusCode Status, string Version, byte[] Body)
    {
        public Stream? Unread { get; init; }
    }
}
