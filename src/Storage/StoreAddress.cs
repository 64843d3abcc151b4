using System.Text.RegularExpressions;
using Azure.Core;
using Azure.Identity;
using Azure.Storage.Blobs;

namespace DeepTime.Storage;

/// <summary>
/// What <c>--store</c> names. It may hold a secret, so none of these is a record that would print itself.
/// </summary>
public abstract partial class StoreAddress
{
    public const string DefaultContainer = "deeptime";

    public abstract IBlobStore Open();

    /// <param name="credential">Signs in to an account URL. By default, Azure's default credential chain.</param>
    /// <exception cref="FormatException">The message does not repeat the text.</exception>
    public static StoreAddress Parse(
        string text,
        string container = DefaultContainer,
        TokenCredential? credential = null
    )
    {
        text = text.Trim();
        if (text.StartsWith(S3Address.Scheme, StringComparison.OrdinalIgnoreCase))
            return new S3Address(text, Environment.GetEnvironmentVariable);
        bool isUrl = UrlStart().IsMatch(text) && !ConnectionSetting().IsMatch(text);
        if (!isUrl && !ConnectionSetting().IsMatch(text))
            return text.Length > 0
                ? new FolderAddress(text)
                : throw new FormatException("The store's address is empty.");
        if (!isUrl)
            return new AzureAddress(text, Checked(container));

        Uri.TryCreate(text, UriKind.Absolute, out var url);
        if (url is not { Scheme: "https", Query: "", UserInfo: "", Host.Length: > 0 })
            throw new FormatException(
                "The store's URL must look like s3://BUCKET/PREFIX or https://ACCOUNT.blob.core.windows.net. "
                    + "For Azure's keys or a SAS, give a connection string."
            );
        var parts = new BlobUriBuilder(url);
        if (parts.BlobContainerName is { Length: > 0 } named)
            container = named;
        parts.BlobContainerName = "";
        parts.BlobName = "";
        return new AzureAddress(parts.ToUri(), credential ?? new DefaultAzureCredential(), Checked(container));
    }

    private static string Checked(string container) =>
        ContainerName().IsMatch(container)
            ? container
            : throw new FormatException(
                $"The container's name is '{container}'; "
                    + "it takes 3 to 63 lower-case letters, digits and single hyphens."
            );

    [GeneratedRegex(
        @"(^|;)\s*(DefaultEndpointsProtocol|AccountName|AccountKey|BlobEndpoint|SharedAccessSignature|UseDevelopmentStorage)\s*=",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex ConnectionSetting();

    /// <summary>A URL that has been through a library for paths has lost a slash, and is still no folder.</summary>
    [GeneratedRegex(@"://|\A(s3|https?):", RegexOptions.IgnoreCase)]
    private static partial Regex UrlStart();

    [GeneratedRegex(@"\A(?=.{3,63}\z)[a-z0-9]+(-[a-z0-9]+)*\z")]
    private static partial Regex ContainerName();
}

/// <summary>A store in a local or shared folder.</summary>
public sealed class FolderAddress(string folder) : StoreAddress
{
    public string Folder { get; } = Path.GetFullPath(folder);

    public override IBlobStore Open() => new FolderStore(Folder);
}

/// <summary>A store that each process of a cluster reaches by itself, so that no front end has to serve it.</summary>
public abstract class SharedAddress : StoreAddress
{
    /// <summary>What people call the cluster that runs it.</summary>
    public abstract string Name { get; }
}
