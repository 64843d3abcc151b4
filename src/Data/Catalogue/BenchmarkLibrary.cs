using DeepTime.Engine.Reading;

namespace DeepTime.Engine.Catalogue;

/// <summary>A folder of benchmark files, which downloads those that it lacks.</summary>
public sealed record BenchmarkLibrary(string Folder)
{
    private const string Collection =
        "https://huggingface.co/datasets/thuml/Time-Series-Library/resolve/2b66e59ee19dac8f6f19fb5d4997f289fdfea357/";
    private const string EttRepository =
        "https://raw.githubusercontent.com/zhouhaoyi/ETDataset/1d16c8f4f943005d613b5bc962e9eeb06058cf07/";

    public bool Offline { get; init; }

    /// <summary>A base URL to download from in place of the publishers'.</summary>
    public string? Mirror { get; init; }

    /// <summary>The wait before the second try. It doubles each time.</summary>
    public TimeSpan RetryDelay { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>A download that gives no bytes for this long is tried again.</summary>
    public TimeSpan StallTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Times the waits between tries.</summary>
    internal TimeProvider Clock { get; init; } = TimeProvider.System;

    public string PathOf(Benchmark benchmark) => Path.GetFullPath(Path.Combine(Folder, benchmark.Path));

    public bool Has(Benchmark benchmark) => File.Exists(PathOf(benchmark));

    /// <summary>Reads the local file row by row, as published.</summary>
    public SeriesFile Read(Benchmark benchmark)
    {
        string path = PathOf(benchmark);
        var file = SeriesReader.Read(path, new() { RowByRow = true });
        if (file.Series.Rows < benchmark.Split.TestEnd)
            throw new InputException(
                $"{path}: it has {file.Series.Rows:N0} rows, and {benchmark.Name} has {benchmark.Rows:N0}. "
                    + "Delete it to have it downloaded again."
            );
        return Warning(benchmark) is { } warning ? file with { Notes = [warning, .. file.Notes] } : file;
    }

    /// <summary>
    /// Null if the local file has the published hash. One that differs is not refused, since copies with other line
    /// ends are common.
    /// </summary>
    public string? Warning(Benchmark benchmark)
    {
        string path = PathOf(benchmark);
        if (HasPublishedHash(path, benchmark))
            return null;
        return $"Warning: {path} is not byte for byte the published file. "
            + "Unless only its line ends differ, scores are not comparable with published ones.";
    }

    /// <summary>Downloads the file unless it is there. It appears whole and verified, or not at all.</summary>
    /// <remarks>It goes through the proxy that <c>HTTPS_PROXY</c> names, or the system's.</remarks>
    /// <param name="progress">Told the bytes received so far.</param>
    /// <exception cref="InputException">
    /// It cannot be had. The message gives the path, the URLs and the ways to go on.
    /// </exception>
    public async Task FetchAsync(
        Benchmark benchmark,
        Action<long>? progress = null,
        CancellationToken cancellation = default
    )
    {
        Download.RemoveLeftovers(PathOf(benchmark));
        if (Has(benchmark))
            return;
        List<string> failures = [];
        foreach (string url in BaseUrls(benchmark).Select(root => root + benchmark.Path))
        {
            if (!Uri.TryCreate(url, UriKind.Absolute, out var uri) || uri.Scheme is not ("http" or "https"))
                throw new InputException("DEEPTIME_DATA_MIRROR must be an http or https URL.");
            string? failure = Offline
                ? "not tried, because downloads are off (--offline or DEEPTIME_OFFLINE)"
                : await new Download(this, benchmark, uri, progress).RunAsync(cancellation);
            if (failure is null)
                return;

            // A mirror's URL may hold a password or a token, so only its server and path are shown.
            string shown = uri.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped);
            failures.Add($"  {shown}: {failure}");
        }

        string[] lines =
        [
            $"{benchmark.Name} is not at {PathOf(benchmark)}, and was not downloaded:",
            .. failures,
            "Put the file there, name its folder with --data-dir or DEEPTIME_DATA, or set DEEPTIME_DATA_MIRROR. "
                + "A sweep can leave it out with --skip-missing.",
        ];
        throw new InputException(string.Join('\n', lines));
    }

    /// <summary>The places to download from, in the order in which they are tried.</summary>
    private string[] BaseUrls(Benchmark benchmark)
    {
        if (Mirror is not null)
            return [Mirror.TrimEnd('/') + "/"];
        if (benchmark.Name.StartsWith("ETT", StringComparison.Ordinal))
            return [Collection, EttRepository];
        return [Collection];
    }

    private static bool HasPublishedHash(string path, Benchmark benchmark)
    {
        using var file = File.OpenRead(path);
        return Download.HasPublishedHash(file, benchmark);
    }
}
