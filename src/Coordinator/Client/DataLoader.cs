using System.CommandLine;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Reading;
using DeepTime.Hosting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Coordinator.Client;

/// <summary>Reads each dataset that a sweep needs, once, before anything is started.</summary>
/// <param name="download">
/// False for a dry run, which plans a benchmark that is not there from the catalogue's shape.
/// </param>
internal sealed class DataLoader(BenchmarkLibrary library, Screen screen, bool download, bool skipMissing)
{
    public static readonly Flag DataFolder = new(
        "--data-dir",
        "DIR",
        "Where benchmark files are looked for and downloaded to (default: the user's cache folder).",
        "DEEPTIME_DATA"
    );
    public static readonly Flag Offline = new("--offline", null, "Never download.", "DEEPTIME_OFFLINE");

    public static BenchmarkLibrary LibraryOf(ParseResult parsed) =>
        new(DataFolder.Text(parsed) ?? Path.Combine(CacheFolder(), "deeptime", "data"))
        {
            Offline = Offline.IsOn(parsed),
            Mirror = Environment.GetEnvironmentVariable("DEEPTIME_DATA_MIRROR") is { Length: > 0 } mirror
                ? mirror
                : null,
        };

    public static Task FetchAsync(
        BenchmarkLibrary library,
        Benchmark benchmark,
        Screen screen,
        CancellationToken cancellation
    ) =>
        library.Has(benchmark) || library.Offline
            ? library.FetchAsync(benchmark, null, cancellation)
            : screen.DownloadAsync(benchmark.Name, benchmark.Bytes, progress =>
                library.FetchAsync(benchmark, progress, cancellation)
            );

    /// <param name="folder">What the sweep file's paths are relative to.</param>
    public async Task<List<LoadedData>> LoadAsync(SweepFile file, string folder, CancellationToken cancellation)
    {
        // Everything that is missing is reported at once, before any file is parsed.
        var names = file.DataNeeded.ToLookup(key => key.Name);
        Dictionary<string, string> missing = [];
        foreach (string name in names.Select(keys => keys.Key))
        {
            if (await WhyMissingAsync(Own(name), name, folder, cancellation) is { } reason)
                missing[name] = reason;
        }

        // A dry run plans a missing benchmark from the catalogue's shape.
        var reasons = missing.Where(pair => download || Own(pair.Key) is not null).Select(pair => pair.Value).ToList();
        if (!skipMissing && reasons.Count > 0)
            throw new InputException(string.Join('\n', reasons));
        if (skipMissing && missing.Count > 0)
            screen.Note($"Left out, as not available: {string.Join(", ", missing.Keys)}.");

        return
        [
            .. names.SelectMany(keys =>
                missing.ContainsKey(keys.Key) ? keys.Select(Unread) : Read(keys, file, folder)
            ),
        ];

        OwnData? Own(string name) => file.Datasets.FirstOrDefault(own => own.Name == name && !own.IsBuiltIn);

        LoadedData Unread(DataKey key)
        {
            var shape = Own(key.Name) is null ? Benchmark.Named(key.Name)!.Shape : new(1, new(0, 0, 0));
            shape = shape with { Split = file.SplitOf(key, shape.Split) };
            return new(
                new(
                    key,
                    Own(key.Name) is null ? DataOrigin.Benchmark : DataOrigin.File,
                    key.Univariate ? shape with { Channels = 1 } : shape,
                    null
                )
                {
                    Missing = skipMissing,
                },
                null
            );
        }
    }

    private static string CacheFolder()
    {
        if (Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { Length: > 0 } cache)
            return cache;
        if (OperatingSystem.IsWindows())
            return Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData);
        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        return Path.Combine(home, OperatingSystem.IsMacOS() ? "Library/Caches" : ".cache");
    }

    /// <summary>A path may start with ~, and one written on Windows may have backslashes.</summary>
    private static string PathOf(string written, string folder)
    {
        string path = written is ['~', '/' or '\\', .. var rest]
            ? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), rest)
            : Path.Combine(folder, written);
        return !File.Exists(path) && File.Exists(path.Replace('\\', '/')) ? path.Replace('\\', '/') : path;
    }

    /// <summary>A file of holidays is relative to the sweep file too.</summary>
    private static ReadOptions OptionsOf(OwnData own, string folder)
    {
        var options = own.Reading with { IsScored = true };
        if (options.Holidays is { } place && !HolidayCalendar.IsCountry(place))
            return options with { Holidays = PathOf(place, folder) };
        return options;
    }

    private void NoteGlitches(OwnData own)
    {
        if (own.Reading.Glitches != Glitches.Replace)
            return;
        string rule = own.IsPanel
            ? "A glitch is replaced in each history that shows it to be one, and is left out of the scores."
            : "Glitches are replaced in the training part only. Later rows are scored as the file has them.";
        screen.Note($"{own.Name}: {rule}");
    }

    private async Task<string?> WhyMissingAsync(
        OwnData? own,
        string name,
        string folder,
        CancellationToken cancellation
    )
    {
        if (own is not null)
            return Path.Exists(PathOf(own.Path, folder))
                ? null
                : $"{own.Place}: the dataset {name} is not at {PathOf(own.Path, folder)}. "
                    + "Its path is relative to the sweep file. --skip-missing leaves it out.";
        if (Benchmark.Named(name) is not { } benchmark || library.Has(benchmark))
            return null;
        if (!download)
            return $"{name} has not been downloaded.";
        try
        {
            await FetchAsync(library, benchmark, screen, cancellation);
            return null;
        }
        catch (InputException error)
        {
            return error.Message;
        }
    }

    private List<LoadedData> ReadPanel(IGrouping<string, DataKey> keys, OwnData own, int heldOut, string folder)
    {
        var (panel, notes) = SeriesReader.ReadPanel(PathOf(own.Path, folder), OptionsOf(own, folder));
        foreach (string note in notes)
            screen.Note($"{keys.Key}: {note}");
        NoteGlitches(own);
        try
        {
            if (own.FindsYearlyPeaks)
                panel = YearlyPeaks.AddTo(panel, RowsForPeaks);
            var target = panel.Select([own.Target ?? panel.Series[^1].Name]);
            var variants = keys.Select(key => (Key: key, Panel: key.Univariate ? target : panel));
            return [.. variants.Select(each => LoadedData.OfPanel(each.Key, each.Panel, each.Panel.ToDataset()))];
        }
        catch (InputException error)
        {
            throw new InputException($"{own.Place}: {error.Message}");
        }

        // Each trial splits the series by its own horizon. A fixed share lets most sweeps share their trials.
        int RowsForPeaks(PanelSeries series) =>
            Math.Clamp(series.Values.Length - heldOut, 0, own.SplitOf(series.Values.Length).TrainEnd);
    }

    private List<LoadedData> Read(IGrouping<string, DataKey> keys, SweepFile file, string folder)
    {
        var own = file.Datasets.FirstOrDefault(each => each.Name == keys.Key && !each.IsBuiltIn);
        if (own is { IsPanel: true })
            return ReadPanel(keys, own, file.MostHeldOut(own.Name), folder);
        if (own is null && GeneratedData.Named(keys.Key)?.Generate() is var (generated, whole))
            return [.. keys.Select(key => Generated(key, generated, whole))];

        var benchmark = Benchmark.Named(keys.Key);
        var read = own is null
            ? library.Read(benchmark!)
            : SeriesReader.Read(PathOf(own.Path, folder), OptionsOf(own, folder));
        foreach (string note in read.Notes)
            screen.Note($"{keys.Key}: {note}");
        if (own is not null)
            NoteGlitches(own);
        return
        [
            .. keys.Select(key =>
                Variant(
                    key,
                    own is null ? DataOrigin.Benchmark : DataOrigin.File,
                    read.Series,
                    own?.SplitOf(read.Series.Rows) ?? benchmark!.Split
                )
            ),
        ];

        LoadedData Generated(DataKey key, Series series, Dataset dataset)
        {
            bool isSplitAnew = file.SplitOf(key, dataset.Shape.Split) != dataset.Shape.Split;
            if (isSplitAnew && dataset.Shape.TaskLength > 0)
                throw new InputException($"{key.Name} is made of separate functions, and cannot be split anew.");
            return isSplitAnew || (key.Univariate && series.Names.Count > 1)
                ? Variant(key, DataOrigin.Generated, series, dataset.Shape.Split)
                : LoadedData.Of(key, DataOrigin.Generated, series, dataset);
        }

        LoadedData Variant(DataKey key, DataOrigin origin, Series series, Split usual)
        {
            var split = file.SplitOf(key, usual);
            try
            {
                var target = series.Select([own?.Target ?? series.Names[^1]]);
                if (key.Univariate)
                    series = target;
                if (own is { FindsYearlyPeaks: true })
                    series = YearlyPeaks.AddTo(series, split.TrainEnd);
                return LoadedData.Of(key, origin, series, series.ToDataset(split), note =>
                    screen.Note($"{key.Title}: {note}")
                );
            }
            catch (InputException error)
            {
                string fold = key.Fold > 0 ? $"in fold {key.Fold}, " : "";
                throw new InputException($"{own?.Place ?? key.Name}: {fold}{error.Message}");
            }
        }
    }
}
