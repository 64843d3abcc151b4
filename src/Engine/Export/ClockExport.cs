using System.Text.Json;
using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Baselines;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// An export of channels that share a clock. It forecasts those columns alone, on the scale of their training part.
/// </summary>
internal sealed class ClockExport(TensorFile file, ModelSet models) : ExportedForecaster(file, models)
{
    /// <summary>The channels that had no value in the training part.</summary>
    public IReadOnlyList<int> Untrained { get; } = file.JsonIfAny<int[]>("untrained") ?? [];

    public IReadOnlyList<TimeIndexBasis> Bases => field ??= TimeIndexBasis.ReadFrom(File, Settings.Center);

    /// <summary>Adds the models' validation errors, and their mean matrix or else their weights.</summary>
    public static void AddTo(TensorFile file, TrainedModels models, PreparedData data, CancellationToken cancellation)
    {
        int[] untrained = [.. Enumerable.Range(0, data.Shape.Channels).Where(each => !data.Source.IsTrained(each))];
        if (untrained.Length > 0)
            file.Metadata["untrained"] = JsonSerializer.Serialize(untrained);

        using var rebuilt = ClockModels.Rebuild(models, data, cancellation: cancellation);
        ErrorQuantiles.WriteTo(file, rebuilt.Context, rebuilt.Forecaster);
        if (TryAddOperator(file, rebuilt.Members))
            AddBases(file, rebuilt.Members);
        else if (models.Combined.Count > 1)
            CombinationFile.Write(file, models);
        else
            AddWeights(file, models.Files);
    }

    public override Forecast Predict(Series history, double? interval) =>
        new ClockPrediction(this, Matched(history)).Make(interval);

    public override PanelPrediction PredictionOf(Panel history, ForecastOptions options) =>
        throw new InputException("The model was trained on a table, so it forecasts only that table's columns.");

    public override Scores Evaluate(Series series, Split? split)
    {
        var matched = series.Select(Header.Columns) with { Covariates = Header.Match(series.Covariates) };
        var dataset = matched.ToDataset(split);
        var data = new PreparedData(dataset, Scaler, effects: EffectsFor(dataset.Shape));
        CheckLength(data.Shape);
        var trained = Trained();
        ExportCheck.CheckLookback(this, trained, data.Shape);
        return trained.Score(data);
    }

    public override Series FillGaps(Series series)
    {
        if (Bases.Count == 0)
            throw new InputException(
                "Filling gaps needs a DeepTime model with the ridge regressor and without "
                    + "datetime features or covariates."
            );
        return GapFiller.Fill(this, Matched(series));
    }

    /// <summary>
    /// Its own scaler, except that a channel that it never trained on takes its scale from this series.
    /// </summary>
    public Scaler ScalerFor(Series matched) => Scaler.Refitted(Untrained, matched.Channels);

    /// <summary>A matrix is rebuilt as the <c>linear</c> model that has it.</summary>
    public override TrainedModels Trained()
    {
        if (!HasOperator)
            return base.Trained();
        var linear = Settings with { Model = LinearModel.Kind.Name, PerChannel = File.Shape(OperatorName)[0] > 1 };
        return new(linear, new[] { File });
    }

    /// <summary>Null unless the model takes covariates.</summary>
    /// <param name="data">What the model is about to be used on.</param>
    public ChannelEffects? EffectsFor(DataShape data)
    {
        var effects = File.JsonIfAny<ChannelEffects>(EffectsKey);
        if (effects is null || effects.Suit(data))
            return effects;
        throw new InputException(
            $"{File.Name} holds the effects of other covariates than the series' {data.Covariates}, "
                + $"or of other events than its {data.Events}."
        );
    }

    /// <summary>
    /// The mean of matrices' forecasts is the forecast of their mean. False if the members are not matrices.
    /// </summary>
    private static bool TryAddOperator(TensorFile file, IReadOnlyList<IClockModel> members)
    {
        var matrices = members.Select(member => member.Matrices()).ToList();
        if (matrices.Contains(null))
            return false;
        var mean = stack(broadcast_tensors([.. matrices.Select(each => stack(each!))]))
            .mean([0])
            .to_type(ScalarType.Float32);
        file.Add<float>(OperatorName, mean.Floats(), mean.shape);
        return true;
    }

    private static void AddBases(TensorFile file, IReadOnlyList<IClockModel> members)
    {
        var fitters = members
            .Select(member => member.TimeIndexBasis())
            .OfType<(Tensor Basis, double Penalty)>()
            .ToList();
        if (fitters.Count == 0)
            return;
        var bases = stack(fitters.Select(fitter => fitter.Basis));
        file.Add<float>("basis", bases.Floats(), bases.shape);
        file.Add<double>("penalty", [.. fitters.Select(fitter => fitter.Penalty)], fitters.Count);
    }

    /// <summary>A series model has none: it is fitted to each history that it is given.</summary>
    private static void AddWeights(TensorFile file, IReadOnlyList<TensorFile?> members)
    {
        foreach (var (index, stored) in members.Index())
        {
            if (stored is not null)
                ModelFile.NestIn(file, $"member{index}.", stored);
        }
    }

    /// <summary>The series' channels in the order of the model's columns.</summary>
    /// <exception cref="InputException">It lacks a column, or has another step.</exception>
    private Series Matched(Series series)
    {
        var matched = series.Select(Header.Columns);
        Header.CheckStep(series.Time);
        return matched with { Covariates = Header.Match(series.Covariates) };
    }
}
