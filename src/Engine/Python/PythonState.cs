using DeepTime.Engine.Files;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Python;

/// <summary>What a PyTorch model remembers, as it is stored: plain arrays and JSON, never a pickle.</summary>
/// <param name="Arrays">Parameters and buffers have their names in the model's <c>state_dict</c>.</param>
/// <param name="Notes">JSON that only the runner reads, apart from an export's list of weights.</param>
internal sealed record PythonState(IReadOnlyList<(string Name, RawArray Array)> Arrays, string Notes)
{
    public const string NotesKey = "pytorch";

    private const string BuildKey = "build";
    private const string SeedKey = "seed";

    /// <summary>Before a name that a model's file has for something else.</summary>
    private const string Escape = "own.";

    private static readonly string[] Taken = ["scaler.mean", "scaler.scale", "backtests", "ahead"];

    /// <summary>Of one network within a checkpoint.</summary>
    public static PythonState Under(string prefix, TensorFile checkpoint)
    {
        var part = checkpoint.Nested(prefix);
        return new([.. part.Arrays], part.Text(NotesKey));
    }

    /// <exception cref="InputException">It was trained by another version of the model's code.</exception>
    public static PythonState OfModel(TensorFile file, TrialSettings settings)
    {
        if (file.Text(BuildKey) == settings.Kind.Build)
            return OfModel(file);
        throw new InputException(
            $"{file.Name} was trained by another version of the code of {settings.Model}. "
                + "Give --plugin that version, or train and export it again."
        );
    }

    public static PythonState OfModel(TensorFile file)
    {
        var own = file.Arrays.Where(each => !Taken.Contains(each.Name));
        return new([.. own.Select(each => (Unescaped(each.Name), each.Array))], file.Text(NotesKey));

        static string Unescaped(string name) => IsEscaped(name) ? name[Escape.Length..] : name;
    }

    /// <summary>The seed that a model was made with. Its constructor may draw things that no state holds.</summary>
    public static int SeedOf(TensorFile file) => file.Json<int>(SeedKey);

    public void AddUnder(string prefix, TensorFile checkpoint)
    {
        checkpoint.Metadata[prefix + NotesKey] = Notes;
        foreach (var (name, array) in Arrays)
            checkpoint.Borrow(prefix + name, array);
    }

    public void AddToModel(TensorFile file, TrialSettings settings)
    {
        file.Metadata[NotesKey] = Notes;
        file.Metadata[BuildKey] = settings.Kind.Build!;
        file.Metadata[SeedKey] = $"{settings.Seed}";
        foreach (var (name, array) in Arrays)
            file.Borrow(Taken.Contains(name) || IsEscaped(name) ? Escape + name : name, array);
    }

    private static bool IsEscaped(string name) => name.StartsWith(Escape, StringComparison.Ordinal);
}
