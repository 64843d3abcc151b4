using System.Text.Json;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Hosting;
using DeepTime.Storage;

namespace DeepTime.Coordinator.Serving;

/// <summary>
/// The secrets of a served cluster. They lie in the store's folder, under a name that no blob can have. Withdrawing the
/// invitation replaces all but the front end's authority, by which an old invitation still knows whom it is refused by.
/// </summary>
/// <param name="FrontEnd">Signs the front end's certificate and nothing else, so no silo can pose as it.</param>
/// <param name="Members">Signs the certificates of the current invitation's silos.</param>
/// <param name="Cluster">The name of the cluster that those silos form.</param>
internal sealed record ClusterKeys(Authority FrontEnd, Authority Members, string Cluster, string Secret)
{
    private const int CurrentFormat = 1;

    private static readonly JsonSerializerOptions Json = new(JsonFormat.Options)
    {
        RespectRequiredConstructorParameters = true,
        RespectNullableAnnotations = true,
    };

    public int FormatVersion { get; init; } = CurrentFormat;

    public static string PathIn(string store) => Path.Combine(store, ".cluster", "keys.json");

    public static ClusterKeys ReadOrMake(string store) => Read(store) ?? Write(store, Authority.Make("front end"));

    /// <summary>Null if the store has never been served.</summary>
    public static ClusterKeys? Read(string store)
    {
        string path = PathIn(store);
        try
        {
            var keys = JsonSerializer.Deserialize<ClusterKeys>(File.ReadAllBytes(path), Json)
                ?? throw new JsonException();
            return keys.FormatVersion > CurrentFormat
                ? throw new NewerFormatException(path, keys.FormatVersion, CurrentFormat)
                : keys;
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
        catch (JsonException)
        {
            throw new InputException($"{path} is damaged. Delete it, and the next start writes a new invitation.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StoreUnavailableException(store, error.Message);
        }
    }

    public void Withdraw(string store) => Write(store, FrontEnd);

    public override string ToString() => nameof(ClusterKeys);

    private static ClusterKeys Write(string store, Authority frontEnd)
    {
        var keys = new ClusterKeys(frontEnd, Authority.Make("members"), $"{Guid.NewGuid():N}", Access.NewSecret());
        try
        {
            PrivateFile.Write(PathIn(store), JsonSerializer.SerializeToUtf8Bytes(keys, Json));
            return keys;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StoreUnavailableException(store, error.Message);
        }
    }
}
