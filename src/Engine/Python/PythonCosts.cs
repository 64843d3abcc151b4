using System.Collections.Concurrent;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Python;

/// <summary>
/// A PyTorch model's time and memory. Its code cannot be counted, so each of its shapes is made once, and run on a few
/// windows.
/// </summary>
internal sealed class PythonCosts(PythonForm form)
{
    /// <summary>Measured: a Python that has imported torch and an optimiser.</summary>
    private const long ProcessBytes = 350_000_000;

    /// <summary>
    /// The weights, their gradient, Adam's two moments and the best weights; and all but the gradient twice more, in
    /// the shared file and in a checkpoint.
    /// </summary>
    private const double CopiesOfWeights = 13;

    /// <summary>What the forward pass keeps, and as much again for what passes between its layers.</summary>
    private const double CopiesOfActivations = 2;

    private const double TrainingFactor = 3;

    /// <summary>Measured: a fork, the import and the model's construction; and a call with Adam's own work.</summary>
    private const double SetUpSeconds = 0.1;

    private const double CallSeconds = 0.001;

    /// <summary>A model that takes longer to be made and run is taken to be as <see cref="Unknown"/>.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private static readonly Size Unknown = new(WeightBytes: 4e6, WindowBytes: 1e6, WindowSeconds: 1e-3, CallSeconds: 0);

    /// <summary>They do not change a model's size, and a search tries many values of them.</summary>
    private static readonly string[] OfTraining = "epochs train_epochs patience learning_rate seed dropout".Split(' ');

    private readonly ConcurrentDictionary<string, Size> _sizes = [];

    /// <exception cref="InputException">The model reads a setting that the sweep does not give.</exception>
    public Cost Estimate(Workload work)
    {
        var values = form.Settings.ValuesOf(work.Settings, work.Data.Channels);
        Array.ForEach(OfTraining, name => values.Remove(name));
        var size = _sizes.GetOrAdd(values.ToJsonString(), _ => Measure(work));

        double scored = size.WindowSeconds + (CallSeconds + 2 * size.CallSeconds) / work.BatchSize;
        double step = CallSeconds + TrainingFactor * (size.CallSeconds + work.BatchSize * size.WindowSeconds);
        double epoch = work.StepsPerEpoch * step + work.Windows.Validation.Count * scored;
        double valueBytes = 2 * Workload.BytesPerValue * work.N * work.Channels;
        double windowBytes = CopiesOfActivations * size.WindowBytes + valueBytes;
        double bytes =
            CopiesOfWeights * size.WeightBytes + Math.Min(work.BatchSize, WindowCosts.MostTrainedAtOnce) * windowBytes;
        double seconds = SetUpSeconds + work.TypicalEpochs * epoch + work.Windows.Test.Count * scored;
        return new(epoch, seconds, work.BaseBytes + ProcessBytes + (long)bytes)
        {
            HeldBytes = ProcessBytes / 3 + (long)(3 * size.WeightBytes),
        };
    }

    /// <summary>Any other fault is left to the trial, which reports it while the sweep's other trials go on.</summary>
    private Size Measure(Workload work)
    {
        try
        {
            using var session = form.Open("cpu", new() { Hang = Patience });
            int number = PythonNetwork.Build(session, form, work.Settings, work.Data.Channels, "cpu");
            var answer = session.Call("measure", new() { ["network"] = number });
            return new(Of("weight_bytes"), Of("window_bytes"), Of("window_seconds"), Of("call_seconds"));

            double Of(string name) => (double)answer[name]!;
        }
        catch (PythonException error) when (error.MissingSetting is { } name)
        {
            string advice = form.Settings.KeyOf(name) is { } key
                ? $"Give {key} under settings or grid."
                : $"Declare it in the class, as settings = {{\"{name}\": DEFAULT}}.";
            string cause = $"the model {work.Settings.Model} reads configs.{name}, which has no default.";
            throw SharedSettings.Model.Refusal($"{cause} {advice}");
        }
        catch (PythonException)
        {
            return Unknown;
        }
    }

    /// <param name="WindowBytes">What a window's forward pass keeps for the backward one.</param>
    /// <param name="CallSeconds">What a forward pass takes however few its windows are.</param>
    private sealed record Size(double WeightBytes, double WindowBytes, double WindowSeconds, double CallSeconds);
}
