using System.Security.Cryptography;
using System.Text;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Python;

/// <summary>Loads a model from a Python file. Its code runs in child processes, with this process's rights.</summary>
public static class PythonPlugin
{
    private const int HashBytes = 6;

    /// <summary>The Time-Series-Library's learning rate. The rest of its recipe is the built-in rivals' too.</summary>
    private const double Rate = 1e-4;

    private static readonly TimeSpan ImportPatience = TimeSpan.FromMinutes(2);

    /// <summary>The name that a file's model has by default: the file's, in lower case.</summary>
    public static string NameOf(string path) =>
        Path.GetFileNameWithoutExtension(path).ToLowerInvariant().Replace('-', '_');

    /// <summary>The interpreter of the PyTorch models among these; null if there is none.</summary>
    public static PythonInterpreter? InterpreterOf(ModelSet models) =>
        models.All.Select(kind => kind.Form).OfType<PythonForm>().FirstOrDefault()?.Interpreter;

    /// <returns>The given models and the file's class <c>Model</c>.</returns>
    /// <exception cref="InputException">It cannot be imported, or its model's name is taken.</exception>
    public static ModelSet AddTo(ModelSet models, string path, PythonInterpreter interpreter, string? name = null)
    {
        ModelKind kind;
        try
        {
            kind = Read(path, interpreter, name ?? NameOf(path));
        }
        catch (Exception error) when (error is InputException or PythonException)
        {
            throw new InputException($"The plug-in {path} cannot be loaded. {error.Message}");
        }

        try
        {
            return models.With(kind);
        }
        catch (InputException error)
        {
            throw new InputException($"The plug-in {path} cannot be loaded. {error.Message} Give it as NAME={path}.");
        }
    }

    private static ModelKind Read(string path, PythonInterpreter interpreter, string name)
    {
        if (!File.Exists(path))
            throw new InputException("There is no such file.");
        string full = Path.GetFullPath(path);
        using var session = new PythonSession(interpreter, "cpu", new() { Hang = ImportPatience });
        var found = session.Call("describe", new() { ["path"] = full });

        bool takesMarks = (bool)found["takes_marks"]!;
        var sources = found["sources"]!.AsObject().ToDictionary(source => source.Key, source => (string)source.Value!);
        var settings = new PythonSettings(found["settings"]!.AsArray(), takesMarks, TransformerSettings.Training(Rate));
        var form = new PythonForm(interpreter, full, sources, takesMarks, settings);
        return new(name, revision: 1, form, [.. SharedSettings.Training, .. settings.Declared])
        {
            UsesGpu = true,
            RunsInPython = true,
            Build = Hash(sources, Path.GetFileName(full)),
            Resolve = (given, _) => PythonSettings.Checked(given),
            Estimate = new PythonCosts(form).Estimate,
        };
    }

    /// <summary>It is the same wherever the tree lies, and whatever its line endings are.</summary>
    private static string Hash(Dictionary<string, string> sources, string own)
    {
        var named = sources.Select(source => $"{(source.Key == own ? "" : source.Key)}\0{source.Value}\0");
        byte[] all = Encoding.UTF8.GetBytes(string.Concat(named.Order(StringComparer.Ordinal)));
        return Convert.ToHexStringLower(SHA256.HashData(all), 0, HashBytes);
    }
}
