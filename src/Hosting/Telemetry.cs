using System.Diagnostics;
using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using OpenTelemetry;
using OpenTelemetry.Resources;

namespace DeepTime.Hosting;

/// <summary>Whether logs are written for people or for a log collector.</summary>
public enum LogFormat
{
    Text,
    Json,
}

/// <summary>Logs, metrics and traces, alike in both programs.</summary>
public static class Telemetry
{
    /// <summary>The name of the meter and of the activity source.</summary>
    public const string Name = "DeepTime";

    public static ActivitySource Source { get; } = new(Name);

    public static string Version { get; } =
        typeof(Telemetry).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    /// <summary>
    /// Logs go to standard error. Those of the libraries are shown only from <paramref name="level"/> Debug down, or if
    /// they are errors.
    /// </summary>
    public static void AddLogs(this WebApplicationBuilder builder, LogLevel level, LogFormat format)
    {
        var libraries = LibraryLevel(level);
        builder.Logging.SetMinimumLevel(libraries).AddFilter(Name, level);

        // Request lines, which are logged below warnings, may hold a sign-in code.
        builder.Logging.AddFilter("Microsoft.AspNetCore", libraries > LogLevel.Warning ? libraries : LogLevel.Warning);

        // A failure to start is reported once, by the program.
        builder.Logging.AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        builder.Services.Configure<ConsoleLoggerOptions>(console =>
            console.LogToStandardErrorThreshold = LogLevel.Trace
        );
        if (format == LogFormat.Json)
        {
            builder.Logging.AddJsonConsole(json =>
            {
                json.UseUtcTimestamp = true;
                json.TimestampFormat = "O";
            });
        }
        else
        {
            builder.Logging.AddSimpleConsole(text =>
            {
                text.SingleLine = true;
                text.TimestampFormat = "HH:mm:ss ";
            });
        }
    }

    /// <summary>
    /// Sends metrics and traces over OTLP if the standard variable names an endpoint, and nowhere otherwise.
    /// </summary>
    public static OpenTelemetryBuilder AddTelemetry(this WebApplicationBuilder builder, string program)
    {
        var variables = Environment.GetEnvironmentVariables().Keys.Cast<string>();
        var standard = variables.Where(name => name.StartsWith("OTEL_", StringComparison.Ordinal));
        var settings = standard.ToDictionary(name => name, Environment.GetEnvironmentVariable);
        builder.Configuration.AddInMemoryCollection(settings);
        var telemetry = builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService(program, "deeptime", Version))
            .WithMetrics(metrics => metrics.AddMeter(Name));
        if (Environment.GetEnvironmentVariable("OTEL_EXPORTER_OTLP_ENDPOINT") is { Length: > 0 })
            telemetry.WithTracing(tracing => tracing.AddSource(Name)).UseOtlpExporter();
        return telemetry;
    }

    public static LogLevel LibraryLevel(LogLevel own)
    {
        if (own <= LogLevel.Debug)
            return LogLevel.Information;
        return own > LogLevel.Error ? own : LogLevel.Error;
    }
}
