using System.Text;

namespace DeepTime.Hosting;

/// <summary>
/// A standard stream that may be closed, or lead to a full disk. A failure is kept and not thrown, so that the command
/// finishes its work and writes its files.
/// </summary>
internal sealed class GuardedOutput(TextWriter inner) : TextWriter
{
    /// <summary>Why it cannot be written, or null. After a failure nothing more is, so the text has no hole.</summary>
    public string? Failure { get; private set; }

    public override Encoding Encoding => inner.Encoding;

    public override void Write(char value) => Guard(() => inner.Write(value));

    public override void Write(string? value) => Guard(() => inner.Write(value));

    public override void Write(char[] buffer, int index, int count) => Guard(() => inner.Write(buffer, index, count));

    public override void WriteLine(string? value) => Guard(() => inner.WriteLine(value));

    public override void Flush() => Guard(inner.Flush);

    private void Guard(Action write)
    {
        try
        {
            if (Failure is null)
                write();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // A closed stream is reported as denied access, and a file at its size limit as a bad argument.
            Failure = error.GetBaseException().Message;
        }
    }
}
