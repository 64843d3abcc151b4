using System.Diagnostics;
using System.Threading.Channels;
using DeepTime.Grains.Coordination;
using DeepTime.Reports.Pages;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;
using Spectre.Console;
using Spectre.Console.Rendering;

namespace DeepTime.Coordinator.Terminal;

/// <summary>
/// A sweep's progress: redrawn in place on a terminal, and as plain lines elsewhere. A problem is shown at once, and
/// once.
/// </summary>
internal sealed class ProgressDisplay : IAsyncDisposable
{
    private const int MostRunning = 12;
    private const int BarWidth = 30;

    private static readonly TimeSpan Soonest = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Latest = TimeSpan.FromSeconds(30);

    private readonly Screen _screen;
    private readonly Channel<SweepStatus> _updates = Channel.CreateUnbounded<SweepStatus>();
    private readonly HashSet<string> _said = [];
    private readonly Task _drawing;

    public ProgressDisplay(Screen screen)
    {
        _screen = screen;
        _drawing = screen.Live is { } console
            ? console.Live(Text.Empty).AutoClear(true).StartAsync(live => RedrawAsync(console, live))
            : PrintAsync();
    }

    public void Show(SweepStatus status) => _updates.Writer.TryWrite(status);

    public async ValueTask DisposeAsync()
    {
        _updates.Writer.TryComplete();
        await _drawing;
    }

    private static Rows Draw(SweepStatus status)
    {
        int filled = status.Trials == 0 ? 0 : (int)((long)BarWidth * status.Done / status.Trials);
        var dim = new Style(decoration: Decoration.Dim);
        var bar = new Paragraph()
            .Append(new('━', filled), new Style(Color.Green))
            .Append(new('─', BarWidth - filled), dim)
            .Append($"  {ProgressText.Of(status)}");
        var running = new Grid().AddColumns(3);
        foreach (var trial in status.Running.Take(MostRunning))
            running.AddRow(
                Screen.Plain($"  {trial.Label}"),
                Screen.Plain(ProgressText.Of(trial)),
                Screen.Plain($"{trial.Device}, {Units.Duration(Math.Round(trial.Seconds))}", dim)
            );
        IEnumerable<string> more =
            status.Running.Count > MostRunning ? [$"  and {status.Running.Count - MostRunning} more"] : [];
        return new(
            new IRenderable[] { bar, running }.Concat(
                more.Concat(status.Waiting.Select(waiting => $"  {waiting.Trials:N0} waiting. {waiting.Reason}"))
                    .Select(line => Screen.Plain(line, dim))
            )
        );
    }

    private async Task RedrawAsync(IAnsiConsole console, LiveDisplayContext live)
    {
        await foreach (var status in _updates.Reader.ReadAllAsync())
        {
            foreach (string news in News(status))
                console.Write(Screen.Plain(news + "\n", new(Color.Yellow)));
            live.UpdateTarget(Draw(status));
        }
    }

    private async Task PrintAsync()
    {
        var since = Stopwatch.StartNew();
        var done = -1;
        await foreach (var status in _updates.Reader.ReadAllAsync())
        {
            foreach (string news in News(status))
                _screen.Note(news);
            if (status.Running.Count == 0 && since.Elapsed >= Soonest)
            {
                foreach (var waiting in status.Waiting.Where(waiting => _said.Add(waiting.Reason)))
                    _screen.Note($"{waiting.Trials:N0} waiting. {waiting.Reason}");
            }
            if (status.Phase != SweepPhase.Running || since.Elapsed < (status.Done == done ? Latest : Soonest))
                continue;
            var running = status.Running.Take(2).Select(trial => $" | {trial.Label}: {ProgressText.Of(trial)}");
            _screen.Note(ProgressText.Of(status) + string.Concat(running));
            since = Stopwatch.StartNew();
            done = status.Done;
        }
    }

    private IEnumerable<string> News(SweepStatus status) =>
        status
            .Skipped.Select(reason => $"Skipped: {reason}")
            .Concat(
                status.Problems.Select(problem =>
                    $"{problem.Label}: "
                    + $"{(problem.State == Sweeps.Tracking.TrialState.Diverged ? "Diverged. " : "")}{problem.Reason}"
                )
            )
            .Concat(status.Notices)
            .Concat(status.Running.Select(trial => trial.Problem).OfType<string>())
            .Where(_said.Add);
}
