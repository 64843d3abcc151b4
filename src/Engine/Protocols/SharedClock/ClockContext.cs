using System.Diagnostics;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Python;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>What follows from a model's context where its channels share a clock.</summary>
internal static class ClockContext
{
    extension(ModelContext context)
    {
        public TrialWindows Windows => ClockProtocol.Cut(context.Data.Shape, context.Settings);

        public Workload Work => ClockProtocol.WorkOf(context.Data.Shape, context.Settings);
    }

    /// <summary>Makes the trial's model. It learns from the values less their covariates' effects.</summary>
    public static IClockModel CreateModel(this ModelContext context)
    {
        if (HasEffects(context))
            context = context with { Data = context.Data.Adjusted.Data };
        var kind = context.Settings.Kind;
        if (kind.OnSharedClock is { } create)
            return create(context);
        return kind.Form switch
        {
            WindowForm form => new ClockNetwork(context, form.Create),
            PythonForm form => new ClockPython(context, form),
            SeriesForm form => new ClockSeries(context, form),
            LinearForm form when context.Data.Shape.Covariates > 0 => new CovariateMap(context, form),
            LinearForm form => new ClockMap(context, form),
            _ => throw new UnreachableException(),
        };
    }

    /// <summary>Such a model, with those effects put back into its forecasts.</summary>
    public static IClockModel WithEffects(this ModelContext context, IClockModel model) =>
        HasEffects(context) ? new EffectRestorer(context, model) : model;

    /// <summary>The number of values in some windows' horizons.</summary>
    public static double AllTargets(this ModelContext context, Chunk batch) =>
        (double)batch.Starts.Length * ChannelsOf(context, batch) * context.Settings.Horizon;

    /// <summary>The same without the gaps.</summary>
    public static double ObservedTargets(this ModelContext context, Chunk batch)
    {
        if (context.Data.Observed is not { } observed)
            return context.AllTargets(batch);
        var (source, starts) = batch.Locate(observed);
        int lookback = context.Settings.Lookback;
        int horizon = context.Settings.Horizon;
        double count = 0;
        for (int channel = 0; channel < ChannelsOf(context, batch); channel++)
        {
            foreach (int start in starts)
                count += source[channel].Slice(start + lookback, horizon).Count(1);
        }
        return count;
    }

    private static int ChannelsOf(ModelContext context, Chunk batch) =>
        batch.Channel is null ? context.Data.Shape.Channels : 1;

    private static bool HasEffects(ModelContext context) =>
        context.Data.Effects is not null && !context.Settings.Kind.IgnoresCovariates;
}
