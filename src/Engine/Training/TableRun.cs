using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using static TorchSharp.torch;

namespace DeepTime.Engine.Training;

/// <summary>A trial on a table, whose three parts are spans of time.</summary>
internal sealed class TableRun(ModelContext context, Model model, TrialOptions options) : TrialRun(context, options)
{
    private readonly Workload _work = new(context.Data.Shape, context.Settings);

    protected override int StepsPerEpoch => _work.StepsPerEpoch;

    protected override TrialOutcome? Complete()
    {
        if (HasEpochs && model is NetworkModel network)
        {
            if (!Train(network))
                return null;
        }
        else
        {
            Resume();
            if (State.BestValidation is null)
                Advance(State with { BestValidation = Score(_work.Windows.Validation).Mse, Scoring = null });
        }

        var test = Score(_work.Windows.Test, isTest: true);
        return new(Result(test.AsTest(State.BestValidation!.Value, Context.Data)), ModelFile.Save(Context, model));
    }

    protected override Func<int, long, Batch> BatchesOf(int epoch) => new BatchSource(Context, _work, epoch).At;

    protected override double Validate(NetworkModel network) =>
        Context.Data.Effects is null && network.QuickValidationMse() is { } quick
            ? Finite(quick, "validation loss")
            : Score(_work.Windows.Validation).Mse;

    private ErrorTotals Score(WindowSet windows, bool isTest = false)
    {
        using var scope = NewDisposeScope();
        var totals = Scorer.Score(
            Context,
            Context.WithEffects(model).CreateForecaster(),
            windows,
            State.Scoring ?? ErrorTotals.None(Context.Data.Shape.Channels, isTest),
            sums =>
            {
                Finite(sums.Squared, "forecast error");
                Advance(State with { Scoring = sums });
            }
        );
        return totals.Counts.Sum() > 0
            ? totals
            : throw new InputException(
                "The validation and the test part each need an observed value to score; one has only gaps."
            );
    }
}
