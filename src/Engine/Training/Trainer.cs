using System.ComponentModel;
using System.Diagnostics;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Training;

/// <summary>Runs one trial, from its seed or a checkpoint to its test scores.</summary>
public static class Trainer
{
    /// <summary>
    /// A trial as short as this has taken little memory, and even counting it would add much to its time.
    /// </summary>
    private static readonly TimeSpan TooShortToKeepMuch = TimeSpan.FromMilliseconds(10);

    /// <summary>
    /// Blocks the calling thread throughout. Cancelling saves a checkpoint and returns without a result.
    /// </summary>
    /// <exception cref="InputException">The settings are not valid, or the series is too short for them.</exception>
    public static TrialOutcome Run(
        PreparedData data,
        TrialSettings settings,
        TrialOptions? options = null,
        CancellationToken cancellation = default
    ) => Run(data, settings, part: null, options ?? new(), cancellation);

    /// <summary>
    /// Forecasts some of a panel's series with a local model. Its outcome's model is for
    /// <see cref="TrialOptions.Parts"/>.
    /// </summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public static TrialOutcome RunPart(
        PreparedData data,
        TrialSettings settings,
        TrialPart part,
        TrialOptions options,
        CancellationToken cancellation
    ) => Run(data, settings, part, options, cancellation);

    private static TrialOutcome Run(
        PreparedData data,
        TrialSettings settings,
        TrialPart? part,
        TrialOptions options,
        CancellationToken cancellation
    )
    {
        settings = settings.Resolve(data.Shape);
        var protocol = Protocol.Of(data.Shape);
        if (protocol.ShortfallOf(data.Shape, settings) is { } lack)
            throw new InputException(
                $"Horizon {settings.Horizon} with lookback {settings.Lookback} needs {lack.Needed:N0} {lack.What}; "
                    + $"the series has {lack.Present:N0}."
            );

        options.Heartbeat?.Invoke();
        bool needsLibtorch = protocol.MakesTensors(settings.Kind) || options.Device != "cpu";
        long started = Stopwatch.GetTimestamp();
        try
        {
            using var compute = needsLibtorch
                ? ModelContext.ScopeFor([settings.Kind], options)
                : ComputeScope.WithoutTensors();
            var context = new ModelContext(settings, data, compute.Kernels)
            {
                Liveness = new(cancellation, options.Heartbeat),
                Scope = compute,
                Options = options,
            };
            var trial = protocol.Start(context, part, options.Parts);
            return new TrialRun(context, trial, options).Run();
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            return new(null);
        }
        finally
        {
            if (settings.StoresModel && Stopwatch.GetElapsedTime(started) > TooShortToKeepMuch)
                NativeHeap.ReturnKeptMemory();
        }
    }
}
