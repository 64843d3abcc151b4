namespace DeepTime.Sweeps.Syntax;

/// <summary>
/// A sweep as the user gave it: the file's text, and the <c>--only</c> and <c>--set</c> options as typed.
/// </summary>
/// <param name="FileName">For messages and the default name. It is never opened.</param>
public sealed record SweepSource(string FileName, string Text)
{
    public IReadOnlyList<string> Only { get; init; } = [];

    public IReadOnlyList<string> Set { get; init; } = [];
}
