using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using System.Text.Json.Serialization;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Hosting.Files;

namespace DeepTime.Hosting.Invitations;

/// <summary>The file that lets its holder into a cluster, as a silo or to submit sweeps.</summary>
/// <param name="Urls">The front end's addresses, in the order in which they are preferred.</param>
/// <param name="Authority">The PEM of the authority that signs the front end's certificate.</param>
public sealed record Invitation(IReadOnlyList<Uri> Urls, string Authority, string Secret)
{
    private const int CurrentFormat = 1;
    private const int MostBytes = 64 << 10;

    private static readonly JsonSerializerOptions Json = new(JsonFormat.Options)
    {
        WriteIndented = true,
        AllowTrailingCommas = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
        RespectRequiredConstructorParameters = true,
        RespectNullableAnnotations = true,
    };

    /// <summary>People add and remove addresses by hand.</summary>
    private static readonly JsonDocumentOptions AsEdited = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
    };

    [JsonPropertyOrder(-1)]
    public int FormatVersion { get; init; } = CurrentFormat;

    /// <summary>The file that it came from, for messages.</summary>
    [JsonIgnore]
    public string Source { get; init; } = "the invitation";

    /// <exception cref="InputException">The message repeats nothing that the file holds.</exception>
    public static Invitation Read(string path)
    {
        if (path.TrimStart().StartsWith('{'))
            throw new InputException("--join and DEEPTIME_JOIN take the invitation's path, and not its text.");
        try
        {
            var invitation = Parse(ReadText(path), path);
            invitation.Check(path);
            return invitation with { Source = path };
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException(
                $"{path} is not there. 'coordinator serve --invite FILE' writes an invitation; copy it to this machine."
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                $"{path} cannot be read. {(Directory.Exists(path) ? "It is a folder." : error.Message)}"
            );
        }
    }

    /// <summary>Throws if writing an invitation there would destroy something else.</summary>
    public static void CheckReplaceable(string path)
    {
        try
        {
            if (Directory.Exists(path) || new FileInfo(path) is { Exists: true, Length: > 0 })
                Read(path);
        }
        catch (InputException error)
        {
            throw new InputException($"--invite replaces only an invitation. {error.Message}");
        }
    }

    public void Write(string path)
    {
        try
        {
            PrivateFile.Write(path, [.. JsonSerializer.SerializeToUtf8Bytes(this, Json), (byte)'\n']);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path} cannot be written. {error.Message}");
        }
    }

    public override string ToString() => Source;

    /// <summary>It reads a pipe too, and follows a byte order mark.</summary>
    private static string ReadText(string path)
    {
        using var reader = new StreamReader(path);
        char[] text = new char[MostBytes];
        int length = reader.ReadBlock(text);
        return length < text.Length ? new(text, 0, length) : throw NotOne(path, "it is far too large");
    }

    private static Invitation Parse(string text, string path)
    {
        try
        {
            using var document = JsonDocument.Parse(text, AsEdited);
            var root = document.RootElement;
            if (root.ValueKind != JsonValueKind.Object || !root.TryGetProperty("format_version", out var version))
                throw NotOne(path, "it has no format_version");
            if (version.Deserialize<int>() > CurrentFormat)
                throw new NewerFormatException(path, version.GetInt32(), CurrentFormat);
            return root.Deserialize<Invitation>(Json)!;
        }
        catch (JsonException error)
        {
            throw NotOne(
                path,
                error.Path is null
                    ? $"it is cut short, or is not JSON, at line {error.LineNumber + 1}"
                    : "it needs a whole format_version, urls, authority and secret"
            );
        }
        catch (InvalidOperationException)
        {
            // A document unescapes its keys only when they are searched, and then throws this.
            throw NotOne(path, "one of its keys has an escape that is no character");
        }
    }

    private static InputException NotOne(string path, string cause) => new($"{path} is not an invitation: {cause}.");

    /// <summary>A Uri checks a host name beyond ASCII only when a client asks for its ASCII form.</summary>
    private static bool IsUsable(Uri? url)
    {
        try
        {
            return url is { IsAbsoluteUri: true, Scheme: "https", IdnHost.Length: > 0 };
        }
        catch (UriFormatException)
        {
            return false;
        }
    }

    private void Check(string path)
    {
        if (Urls.Count == 0 || !Urls.All(IsUsable))
            throw NotOne(path, "each of its urls must look like https://192.0.2.1:8443");
        if (Secret.Length == 0 || !Secret.All(char.IsAsciiLetterOrDigit))
            throw NotOne(path, "its secret is damaged");
        try
        {
            X509Certificate2.CreateFromPem(Authority).Dispose();
        }
        catch (CryptographicException)
        {
            throw NotOne(path, "its authority is damaged");
        }
    }
}
