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
        if (!context.Settings.Kind.HasEpochs(context.Settings) || _model is not NetworkModel network)
            return;
        Network = new(network, new BatchSource(context).At);
        StepsPerEpoch = context.Work.StepsPerEpoch;
    }

    public override double Validate(ITrialProgress progress) =>
        _context.Data.Effects is null && Network?.Model.QuickValidationMse() is { } quick
            ? progress.Finite(quick, "validation loss")
            : Score(progress, _context.Windows.Validation).Mse;

    public override (Scores Scores, byte[]? Model) Finish(ITrialProgress progress)
    {
        // A model without epochs has not been validated yet.
        if (progress.State.BestValidation is not { } validation)
        {
            validation = Validate(progress);
            progress.Advance(progress.State with { BestValidation = validation, Scoring = null });
        }

        var test = Score(progress, _context.Windows.Test, isTest: true);
        return (test.AsTest(validation, _context.Data), _context.Settings.StoresModel ? Save() : null);
    }

    private ErrorTotals Score(ITrialProgress progress, WindowSet windows, bool isTest = false)
    {
        using var scope = NewDisposeScope();
        var forecaster = _context.WithEffects(_model).CreateForecaster();
        var before = progress.State.Scoring ?? ErrorTotals.None(_context.Data.Shape.Channels, isTest);
        var totals = Scorer.Score(_context, forecaster, windows, before, Record);
        if (totals.Counts.Sum() > 0)
            return totals;
        throw new InputException(
            "The validation and the test part each need an observed value to score; one has only gaps."
        );

        void Record(ErrorTotals sums)
        {
            progress.Finite(sums.Squared, "forecast error");
            progress.Advance(progress.State with { Scoring = sums });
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
