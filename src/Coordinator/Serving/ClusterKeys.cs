using System.Text.Json;
using System.Text.Json.Serialization;
using DeepTime.Coordinator.Security;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Hosting.Files;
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

    /// <summary>The store that they were made for. The first releases did not record it.</summary>
    public string? Folder { get; init; }

    /// <summary>On Linux, its inode, which tells it from a copy at the same path on another machine.</summary>
    public ulong? Inode { get; init; }

    /// <summary>Whether they rest on <see cref="GivenKeys"/>, which only their maker can withdraw.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool AreGiven { get; init; }

    public static string PathIn(string store) => Path.Combine(store, ".cluster", "keys.json");

    /// <summary>
    /// The keys to serve this folder with. A copy must not share its original's cluster, whose silos would write to the
    /// original. So it gets keys of its own; or, if no original is to be seen, keeps only the invitation.
    /// </summary>
    public static ClusterKeys ReadOrMake(string store)
    {
        var stored = Read(store);
        if (stored is null || stored.IsCopiedTo(store))
            return Write(store, Fresh(Authority.Make("front end")));
        if (!stored.AreMadeFor(store))
            return Write(store, Fresh(stored.FrontEnd) with { Secret = stored.Secret });
        return stored == stored.At(store) && !stored.AreGiven ? stored : Write(store, stored with { AreGiven = false });
    }

    /// <summary>The same, with the user's authority and secret. Changing either shuts the earlier silos out.</summary>
    public static ClusterKeys With(GivenKeys given, string store)
    {
        var stored = ReadOrMake(store);
        bool areSame = stored.FrontEnd == given.FrontEnd && stored.Secret == given.Secret;
        var keys = areSame ? stored : Fresh(given.FrontEnd) with { Secret = given.Secret };
        return Write(store, keys with { AreGiven = true });
    }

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
        catch (UnauthorizedAccessException)
        {
            throw new StoreUnavailableException(store, $"{path} is another user's. Run this as the user who owns it.");
        }
        catch (IOException error)
        {
            throw new StoreUnavailableException(store, error.Message);
        }
    }

    public void Withdraw(string store) => Write(store, Fresh(FrontEnd));

    public override string ToString() => nameof(ClusterKeys);

    private static ClusterKeys Fresh(Authority frontEnd) =>
        new(frontEnd, Authority.Make("members"), $"{Guid.NewGuid():N}", Access.NewSecret());

    private static string KeyFolderOf(string store) => Path.GetDirectoryName(PathIn(store))!;

    private ClusterKeys At(string store) =>
        this with
        {
            Folder = Path.GetFullPath(store),
            Inode = LinuxFile.Of(store)?.Inode,
        };

    private bool IsCopiedTo(string store) =>
        Folder is not null
        && File.Exists(PathIn(Folder))
        && !FolderIdentity.AreSame(KeyFolderOf(store), KeyFolderOf(Folder));

    private bool AreMadeFor(string store)
    {
        if (Inode is not null && LinuxFile.Of(store) is { } folder)
            return folder.Inode == Inode;
        return Folder is null || FolderIdentity.AreSame(KeyFolderOf(store), KeyFolderOf(Folder));
    }

    private static ClusterKeys Write(string store, ClusterKeys keys)
    {
        try
        {
            Directory.CreateDirectory(store);
            keys = keys.At(store);
            PrivateFile.Write(PathIn(store), JsonSerializer.SerializeToUtf8Bytes(keys, Json));
            return keys;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StoreUnavailableException(store, error.Message);
        }
    }
}
