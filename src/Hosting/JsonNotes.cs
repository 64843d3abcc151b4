using System.Text;
using System.Text.Json;

namespace DeepTime.Hosting;

/// <summary>
/// Turns what a service says on standard error into lines like those of its JSON logs, so that a collector can read
/// them all. Each call of <see cref="WriteLine(string)"/> gives one.
/// </summary>
internal sealed class JsonNotes(TextWriter errors, string level) : TextWriter
{
    private readonly StringBuilder _begun = new();

    public override Encoding Encoding => errors.Encoding;

    public override void Write(char value)
    {
        if (value == '\n')
            WriteLine("");
        else if (value != '\r')
            _begun.Append(value);
    }

    public override void WriteLine(string? value)
    {
        string message = $"{_begun}{value}";
        _begun.Clear();
        var line = new
        {
            Timestamp = DateTimeOffset.UtcNow.ToString("O"),
            EventId = 0,
            LogLevel = message.StartsWith("Warning:", StringComparison.Ordinal) ? "Warning" : level,
            Category = Telemetry.Name,
            Message = message,
        };
        errors.WriteLine(JsonSerializer.Serialize(line));
    }
}
