using DeepTime.Engine.Data;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>
/// The errors of the windows scored so far. It is part of a checkpoint, so a long scoring pass can resume.
/// </summary>
/// <param name="Absolute">For each channel, the sum of absolute errors.</param>
/// <param name="Counts">For each channel, the observed values scored.</param>
internal sealed record ErrorTotals(int Windows, double Squared, double[] Absolute, double[] Counts)
{
    public double Mse => Squared / Counts.Sum();

    public double Mae => Absolute.Sum() / Counts.Sum();

    /// <summary>
    /// The sum of |f − y| / (|f| + |y|) in the data's units. An earlier release's checkpoint may lack it.
    /// </summary>
    public double? Relative { get; init; }

    private double? Smape => 200 * Relative / Counts.Sum();

    public static ErrorTotals None(int channels) =>
        new(0, 0, new double[channels], new double[channels]) { Relative = 0 };

    public ValidationErrors? AsValidation(PreparedData data) =>
        Smape is { } smape ? new(Mae, Mase(data.NaiveError), smape) : null;

    public Scores AsTest(double validationMse, ValidationErrors? validation, PreparedData data) =>
        new(validationMse, Mse, Mae, Mase(data.NaiveError), Windows) { TestSmape = Smape, Validation = validation };

    /// <summary>The mean over channels of MAE over the naive error. Channels that never change are left out.</summary>
    public double? Mase(double[] naiveError) =>
        naiveError
            .Index()
            .Where(channel => channel.Item > 0 && Counts[channel.Index] > 0)
            .Average(channel => (double?)(Absolute[channel.Index] / Counts[channel.Index] / channel.Item));
}
