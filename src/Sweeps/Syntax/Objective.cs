using DeepTime.Engine.Training;

namespace DeepTime.Sweeps.Syntax;

/// <summary>The validation error that selects, searches and prunes.</summary>
public enum Objective
{
    Mse,
    Mae,
    Mase,
    Smape,
}

/// <summary>Reads an objective from a trial's validation errors. It never looks at a test score.</summary>
public static class Objectives
{
    /// <summary>As in "validation MAE".</summary>
    public static string Title(this Objective objective) =>
        $"validation {(objective == Objective.Smape ? "sMAPE" : objective.ToString().ToUpperInvariant())}";

    /// <summary>Null for a trial that an earlier release stored with its MSE alone.</summary>
    public static double? Of(this Objective objective, Scores scores) =>
        objective.Of(scores.ValidationMse, scores.Validation);

    /// <summary>The MSE stands in where no other error was recorded, which is only where no rung needs one.</summary>
    public static double Of(this Objective objective, EpochRecord epoch) =>
        objective.Of(epoch.ValidationMse, epoch.Validation) ?? epoch.ValidationMse;

    /// <summary>Data that never changes from season to season has no MASE, for any trial. The MAE ranks them.</summary>
    private static double? Of(this Objective objective, double mse, ValidationErrors? errors) =>
        objective switch
        {
            Objective.Mae => errors?.Mae,
            Objective.Mase => errors?.Mase ?? errors?.Mae,
            Objective.Smape => errors?.Smape,
            _ => mse,
        };
}
