using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Times;

/// <summary>Each row's time, in file order.</summary>
/// <param name="Texts">As the file has them, for messages.</param>
/// <param name="Times">As the wall clock showed them.</param>
/// <param name="Instants">The same on a clock that never changes, which is what rows are ordered and spaced by.</param>
internal sealed record TimeColumn(
    string Name,
    TimeStyle Style,
    string[] Texts,
    DateTime[] Times,
    DateTime[] Instants,
    TimeSpan[]? Offsets
)
{
    /// <summary>Known only if the rows were gathered into steps. Otherwise it is inferred from the times.</summary>
    public TimeStep? Step { get; init; }

    /// <summary>Null if the frame has no times.</summary>
    public static TimeColumn? Read(Source source, Frame frame) =>
        frame.Times.Length == 0 ? null : new TimeColumnReader(source, frame).Read();

    public TimeColumn Only(int[] rows) =>
        this with
        {
            Texts = Frame.Pick(Texts, rows),
            Times = Frame.Pick(Times, rows),
            Instants = Frame.Pick(Instants, rows),
            Offsets = Offsets is null ? null : Frame.Pick(Offsets, rows),
        };

    public Timeline AsWritten() => new(Name, Style, new TimeStep(StepFinder.UsualStep(Instants)), Times, Offsets);
}
