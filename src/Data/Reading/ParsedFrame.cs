using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Reading.Shapes;
using DeepTime.Engine.Reading.Times;

namespace DeepTime.Engine.Reading;

/// <summary>A file of any layout as rows that each have a time and a group, ready to be put in order.</summary>
internal sealed record ParsedFrame(
    string Format,
    FrameLayout Layout,
    Frame Frame,
    TimeColumn? Time,
    SeriesGroups Groups
)
{
    public FileLayout Arrangement { get; private init; }

    public static ParsedFrame Read(Source source)
    {
        var options = source.Options;
        if (options is { Aggregate: not null, Every: null })
            throw source.Error(
                $"aggregate needs the step to gather the rows into: {ReadOptions.Hint("every", "STEP")}."
            );
        if (options.Every is { } every)
            source.Naming(() => GatheringStep.Parse(every));

        var cells = CellSource.Open(source);
        var layout = FrameLayout.Find(source, cells);
        bool isAcross = layout.Across is not null || options.Layout == FileLayout.Across;
        var (frame, time) =
            options.Every is not null && !isAcross
                ? Gathering.FromFile(source, cells, layout)
                : ReadWhole(source, cells, layout);
        KnownAhead.TakeOut(source, frame);

        var groups = SeriesKeys.GroupsOf(source, frame, time);
        var parsed = new ParsedFrame(cells.Description, layout, frame, time, groups)
        {
            Arrangement =
                isAcross ? FileLayout.Across
                : groups.IsLong ? FileLayout.Long
                : FileLayout.Wide,
        };
        return time is null || options.RowByRow ? parsed : parsed.OnEvenClock(source, time);
    }

    /// <summary>The rows, oldest first. No series may have a time twice.</summary>
    public int[] InTimeOrder(Source source)
    {
        var instants = Time!.Instants;
        int[] group = Groups.OfRow;
        int[] order = [.. Enumerable.Range(0, group.Length).OrderBy(row => instants[row]).ThenBy(row => group[row])];
        foreach (var (earlier, row) in order.Zip(order.Skip(1)))
        {
            if (instants[earlier] != instants[row] || group[earlier] != group[row])
                continue;
            string place =
                Frame.Lines[earlier] == Frame.Lines[row]
                    ? $"line {Frame.Lines[row]}: two columns"
                    : $"lines {Frame.Lines[earlier]} and {Frame.Lines[row]}";
            string[] ids = [.. Layout.Names.Where(ColumnRoles.IsCalledId)];
            string such = ids.Length > 0 ? $", such as {Words.QuoteSome(ids)}," : "";
            throw source.Error(
                $"{place} have the same time, {Time.Texts[row]}. Remove one; "
                    + $"or add up the rows of each step with {ReadOptions.Hint("every", "day")}; "
                    + $"or, if columns{such} say which series each row belongs to, "
                    + $"give {ReadOptions.Hint("id", "COLUMN")}."
            );
        }
        return order;
    }

    private static (Frame, TimeColumn?) ReadWhole(Source source, CellSource cells, FrameLayout layout)
    {
        var frame = new FrameReader(source, cells, layout).Read();
        if (layout.Across is { Down: >= 0 })
            frame = FoldedTimes.Unfold(source, layout, frame);
        else if (layout.Across is not null || source.Options.Layout == FileLayout.Across)
            frame = SeriesOnRows.Turn(source, layout, frame);

        var time = TimeColumn.Read(source, frame);
        return source.Options.Every is null ? (frame, time) : Gathering.FromFrame(source, frame, time);
    }

    /// <summary>Without changes of the clock, and without rows at closed times.</summary>
    private ParsedFrame OnEvenClock(Source source, TimeColumn written)
    {
        var time = ClockChanges.Undo(source, written, Groups.OfRow);
        OddTimes.CheckStrays(source, time, Frame.Lines);
        if (OddTimes.WithinOpeningTimes(source, time, Frame.Lines, Groups) is not { } kept)
            return this with { Time = time };
        return this with
        {
            Frame = Frame.Only(kept),
            Time = time.Only(kept),
            Groups = Groups with { OfRow = Frame.Pick(Groups.OfRow, kept) },
        };
    }
}
