using System.Text.Json.Nodes;
using DeepTime.Engine.Models;

namespace DeepTime.Engine.Python;

/// <summary>A <c>torch.nn.Module</c>, which a child process trains under the engine's orders.</summary>
/// <param name="Path">Its file. It is only named in tracebacks, and its folders are searched for imports.</param>
/// <param name="Sources">The text of that file and of its own modules, as it was when the plug-in was loaded.</param>
/// <param name="TakesMarks">Whether it is called with the calendar and a decoder's start.</param>
internal sealed record PythonForm(
    PythonInterpreter Interpreter,
    string Path,
    IReadOnlyDictionary<string, string> Sources,
    bool TakesMarks,
    PythonSettings Settings
) : ModelForm
{
    /// <summary>Starts a process that has imported the model.</summary>
    public PythonSession Open(string device, ChildLimits limits)
    {
        var session = new PythonSession(Interpreter, device, limits.ForImports());
        try
        {
            var sources = Sources.Select(source => KeyValuePair.Create(source.Key, (JsonNode?)source.Value));
            session.Call("open", new() { ["path"] = Path, ["sources"] = new JsonObject(sources) });
            session.Limits = limits;
            return session;
        }
        catch
        {
            session.Dispose();
            throw;
        }
    }
}
