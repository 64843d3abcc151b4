using System.CommandLine;
using DeepTime.Engine;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Networking;
using DeepTime.Storage;
using Microsoft.Extensions.Logging;

namespace DeepTime.Hosting;

/// <summary>The options that <c>silo</c> and <c>coordinator</c> share.</summary>
public static class HostFlags
{
    public static readonly Flag Store = new(
        "--store",
        "STORE",
        "A folder (default .deeptime), s3://BUCKET/PREFIX, or an Azure Storage connection string or account URL.",
        "DEEPTIME_STORE"
    );
    public static readonly Flag Container = new(
        "--container",
        "NAME",
        "On Azure, the blob container, which also names the cluster (default deeptime).",
        "DEEPTIME_CONTAINER"
    );
    public static readonly Flag Join = new(
        "--join",
        "FILE",
        "The invitation of a cluster, which 'coordinator serve --invite' wrote.",
        "DEEPTIME_JOIN"
    );
    public static readonly Flag Plugin = PluginFlagWith("");

    /// <summary>One machine that lacks a file, or PyTorch, can still train every other model.</summary>
    public static readonly Flag SiloPlugin = PluginFlagWith(" A PyTorch model that cannot be loaded is left out.");

    public static readonly Flag Python = new(
        "--python",
        "PATH",
        "The Python that runs PyTorch models (default python3).",
        "DEEPTIME_PYTHON"
    );
    public static readonly Flag SiloName = new(
        "--silo-name",
        "NAME",
        "The silo's name in status and results (default: the machine's name and the process id).",
        "DEEPTIME_SILO_NAME"
    );
    public static readonly Flag TlsFolder = new(
        "--tls-dir",
        "DIR",
        "A folder with tls.crt, tls.key and ca.crt, for mutual TLS within the cluster.",
        "DEEPTIME_TLS_DIR"
    );
    public static readonly Flag ProbeSeconds = new(
        "--probe-seconds",
        "S",
        "Time between liveness probes; three missed evict a silo (default 5).",
        "DEEPTIME_PROBE_SECONDS"
    );
    public static readonly Flag LogLevel = new(
        "--log-level",
        "debug|information|warning|error|none",
        "The least that is logged.",
        "DEEPTIME_LOG_LEVEL"
    );
    public static readonly Flag LogFormat = new(
        "--log-format",
        "text|json",
        "How logs are written to standard error.",
        "DEEPTIME_LOG_FORMAT"
    );

    public static Command With(this Command command, params IEnumerable<Flag> flags)
    {
        foreach (var flag in flags)
            command.Options.Add(flag.Option);
        return command;
    }

    public static StoreAddress StoreOf(ParseResult parsed)
    {
        try
        {
            return StoreAddress.Parse(
                Store.Text(parsed) ?? ".deeptime",
                Container.Text(parsed) ?? StoreAddress.DefaultContainer
            );
        }
        catch (FormatException error)
        {
            throw new InputException(error.Message);
        }
    }

    /// <summary>The invitation, unless it is only in its variable and the command line names another way.</summary>
    /// <param name="otherWay">The flag that names a cluster without an invitation.</param>
    public static Invitation? InvitationOf(ParseResult parsed, Flag otherWay)
    {
        if (Join.Text(parsed) is not { } path)
            return null;
        bool isTyped = Join.IsOnCommandLine(parsed);
        bool isOtherTyped = otherWay.IsOnCommandLine(parsed);
        if (isTyped && isOtherTyped)
            throw new InputException($"--join and {otherWay.Option.Name} each name a cluster; give one of them.");
        return isOtherTyped ? null : Invitation.Read(path);
    }

    public static NetworkOptions NetworkOf(ParseResult parsed) =>
        new()
        {
            Name = SiloName.Text(parsed),
            Tls = TlsFolder.Text(parsed) is { } folder ? new(folder) : null,
            Probe = ProbeSeconds.Seconds(parsed, minimum: 0.2, maximum: 600) ?? NetworkOptions.DefaultProbe,
        };

    public static (LogLevel Level, LogFormat Format) LogsOf(ParseResult parsed, LogLevel usual) =>
        (LogLevel.Choice<LogLevel>(parsed) ?? usual, LogFormat.Choice<LogFormat>(parsed) ?? default);

    private static Flag PluginFlagWith(string remark) =>
        Flag.Repeated(
            "--plugin",
            "FILE",
            "A class library with further models, or a PyTorch model as FILE.py or NAME=FILE.py. "
                + $"May be repeated; the variable separates files as PATH does.{remark}",
            "DEEPTIME_PLUGINS"
        );
}
