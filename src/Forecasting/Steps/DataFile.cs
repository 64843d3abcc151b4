using DeepTime.Engine;
using DeepTime.Engine.Reading;

namespace DeepTime.Forecasting.Steps;

/// <summary>The file that a model forecasts from, or fills.</summary>
internal sealed class DataFile(string path)
{
    /// <summary>Without its folder and its extension.</summary>
    public string Name => Path.GetFileNameWithoutExtension(path);

    /// <param name="columns">Those that a model needs. They are read unless the options name others.</param>
    public SeriesFile Read(ReadOptions options, IReadOnlyList<string>? columns = null)
    {
        var file = SeriesReader.Read(path, options with { Columns = options.Columns ?? columns });

        // Only now is it known, since in a long file --columns may name the column that all series' values are in.
        string? absent = columns?.Except(file.Series.Names, StringComparer.OrdinalIgnoreCase).FirstOrDefault();
        return options.Columns is not null && absent is not null
            ? throw new InputException($"The model needs the column '{absent}', which --columns leaves out.")
            : file;
    }

    public PanelFile ReadPanel(ReadOptions options) => SeriesReader.ReadPanel(path, options);

    /// <summary>Puts the file's path before the message of an error about its content.</summary>
    public T About<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error) when (error.InnerException is not DllNotFoundException)
        {
            throw new InputException($"{path}: {error.Message}", error);
        }
    }
}
