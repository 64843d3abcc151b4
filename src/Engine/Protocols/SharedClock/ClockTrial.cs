using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>A trial whose three parts are spans of time.</summary>
internal sealed class ClockTrial : Trial
{
    private readonly ModelContext _context;
    private readonly IClockModel _model;

    public ClockTrial(ModelContext context)
    {
        _context = context;
        _model = context.CreateModel();
        if (!context.Settings.Kind.HasEpochs(context.Settings) || _model is not ITrainable network)
            return;
        Network = new(network, new BatchSource(context).At);
        StepsPerEpoch = context.Work.StepsPerEpoch;
    }

    public override (double Mse, ValidationErrors? Others) Validate(ITrialProgress progress, bool needsAll)
    {
        double? quick = _context.Data.Effects is null ? Network?.Model.QuickValidationMse() : null;
        if (quick is { } alone && !needsAll)
            return (progress.Finite(alone, "validation loss"), null);

        // The quick MSE counts wherever there is one, so that asking for more errors changes nothing that is trained.
        var totals = Score(progress, _context.Windows.Validation);
        return (progress.Finite(quick ?? totals.Mse, "validation loss"), totals.AsValidation(_context.Data));
    }

    public override (Scores Scores, byte[]? Model) Finish(ITrialProgress progress)
    {
        // A model without epochs has not been validated yet.
        if (progress.State.BestValidation is not { } validation)
        {
            (validation, var others) = Validate(progress, needsAll: true);
            progress.Advance(progress.State with { BestValidation = validation, BestErrors = others, Scoring = null });
        }

        var test = Score(progress, _context.Windows.Test);
        var errors = progress.State.BestErrors ?? ValidateAfterTest(progress);
        return (test.AsTest(validation, errors, _context.Data), _context.Settings.StoresModel ? Save() : null);
    }

    /// <summary>The state holds the test's totals by now, so this pass starts afresh after an interruption.</summary>
    private ValidationErrors? ValidateAfterTest(ITrialProgress progress)
    {
        var none = ErrorTotals.None(_context.Data.Shape.Channels);
        var totals = Score(progress, _context.Windows.Validation, none, _ => _context.Liveness.Signal());
        return totals.AsValidation(_context.Data);
    }

    private ErrorTotals Score(ITrialProgress progress, WindowSet windows)
    {
        var before = progress.State.Scoring ?? ErrorTotals.None(_context.Data.Shape.Channels);
        return Score(progress, windows, before, sums => progress.Advance(progress.State with { Scoring = sums }));
    }

    private ErrorTotals Score(
        ITrialProgress progress,
        WindowSet windows,
        ErrorTotals before,
        Action<ErrorTotals> advanced
    )
    {
        using var scope = NewDisposeScope();
        var forecaster = _context.WithEffects(_model).CreateForecaster();
        var totals = Scorer.Score(_context, forecaster, windows, before, Record);
        if (totals.Counts.Sum() > 0)
            return totals;
        throw new InputException(
            "The validation and the test part each need an observed value to score; one has only gaps."
        );

        void Record(ErrorTotals sums)
        {
            progress.Finite(sums.Squared, "forecast error");
            advanced(sums);
        }
    }

    private byte[] Save()
    {
        var file = ModelFile.For(_context.Settings);
        _context.Data.Scaler.WriteTo(file);
        _model.Save(file);
        return file.ToBytes();
    }
}
