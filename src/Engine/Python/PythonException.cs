namespace DeepTime.Engine.Python;

/// <summary>
/// A model's Python code has raised, crashed, hung or run out of memory. The first line of the message says which, and
/// the rest has the traceback if there is one.
/// </summary>
internal sealed class PythonException(string message) : Exception(message)
{
    /// <summary>The attribute of <c>configs</c> that it read, if the cause is that nobody gave one.</summary>
    public string? MissingSetting { get; init; }
}
