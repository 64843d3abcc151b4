namespace DeepTime.Engine.Reading;

/// <summary>The file being read, as messages name it, and the notes gathered about it.</summary>
internal sealed class Source(string path, ReadOptions options)
{
    public string Path => path;

    public ReadOptions Options => options;

    public List<string> Notes { get; } = [];

    /// <summary>Those that the options ask for, once the file's years are known.</summary>
    public IReadOnlyList<Data.CalendarEvent> Holidays { get; set; } = [];

    public InputException Error(string cause, Exception? inner = null) => new($"{path}: {cause}", inner);

    public InputException Error(int line, string cause) => new($"{path}: line {line}: {cause}");

    /// <summary>Puts the file's name before the message of any error in the work.</summary>
    public T Naming<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error)
        {
            throw Error(error.Message);
        }
    }

    /// <summary>Turns a failure to open or unpack the file into a message.</summary>
    public T Reading<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            string cause = error switch
            {
                FileNotFoundException or DirectoryNotFoundException => "there is no such file.",
                _ when Directory.Exists(path) => "it is a folder, not a file.",
                _ => $"it cannot be read. {error.Message}",
            };
            throw Error(cause, error);
        }
    }
}
