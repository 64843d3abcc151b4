using System.Text.Json;
using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Baselines;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Engine.Forecasting;

/// <summary>Packs trained models into an exported file, and unpacks them. docs/formats.md lists its contents.</summary>
internal static class ForecasterFile
{
    /// <summary>Only the file of a panel's model has this.</summary>
    public const string IntervalsKey = "intervals";

    /// <summary>
    /// Only the file of a model that takes covariates or events has this. It is null until they are named.
    /// </summary>
    public const string CovariatesKey = "covariates";

    public const string EffectsKey = "effects";

    public static TensorFile Pack(
        TrainedModels models,
        PreparedData data,
        IReadOnlyList<string> columns,
        string? step,
        Scores scores,
        CancellationToken cancellation
    )
    {
        if (columns.Count != data.Shape.Channels)
            throw new InputException(
                $"The data has {data.Shape.Channels} channels, and {columns.Count} names were given."
            );
        var settings = models.Settings.Resolve(data.Shape);
        var file = new TensorFile(Forecaster.Kind)
        {
            Metadata =
            {
                ["settings"] = settings.ToText(),
                ["revision"] = $"{settings.Kind.Revision}",
                ["columns"] = JsonSerializer.Serialize(columns),
                ["scores"] = JsonSerializer.Serialize(scores, JsonFormat.Options),
                ["members"] = $"{models.Files.Count}",
            },
        };
        if (step is not null)
            file.Metadata["step"] = step;
        int[] untrained = [.. Enumerable.Range(0, columns.Count).Where(channel => !data.Source.IsTrained(channel))];
        if (untrained.Length > 0 && data.Shape.Panel is null)
            file.Metadata["untrained"] = JsonSerializer.Serialize(untrained);
        data.Scaler.WriteTo(file);
        if (data.Source.HasCovariates && models.Columns.Any(column => !column.Settings.Kind.IgnoresCovariates))
        {
            file.Metadata[CovariatesKey] = "null";
            file.Metadata[EffectsKey] = JsonSerializer.Serialize(data.Effects, JsonFormat.Options);
        }
        if (data.Shape.Panel is not null)
            return AddPanel(file, models, data);
        return models.Use(data, new(), AddMembers, cancellation);

        TensorFile AddMembers(ModelContext context, IReadOnlyList<Model> members)
        {
            ErrorQuantiles.WriteTo(file, context, TrainedModels.Mean(context, members));
            if (TryAddOperator(file, members))
                AddBases(file, members);
            else if (models.Columns.Count > 1)
                CombinationFile.Write(file, models);
            else
                AddWeights(file, models.Files);
            return file;
        }
    }

    /// <summary>Null unless it is the file of a table's model that takes covariates.</summary>
    /// <param name="data">What the model is about to be used on.</param>
    public static TableEffects? EffectsIn(TensorFile file, DataShape data)
    {
        var effects = file.JsonIfAny<TableEffects>(EffectsKey);
        if (effects is null || effects.Suit(data))
            return effects;
        throw new InputException(
            $"{file.Name} holds the effects of other covariates than the series' {data.Covariates}, "
                + $"or of other events than its {data.Events}."
        );
    }

    public static byte[] Read(string path)
    {
        try
        {
            return File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error is FileNotFoundException or DirectoryNotFoundException
                ? "there is no such file."
                : error.Message;
            throw new InputException($"{path}: {cause}", error);
        }
    }

    /// <summary>
    /// A matrix is rebuilt as the <c>linear</c> model that has it, and any other model from its members' weights.
    /// </summary>
    public static TrainedModels Models(Forecaster forecaster)
    {
        var file = forecaster.File;
        var settings = forecaster.Settings;
        if (CombinationFile.Read(file) is { } combination)
            return combination;
        if (forecaster.IsMatrix)
            return new(
                settings with
                {
                    Model = LinearModel.Kind.Name,
                    PerChannel = file.Shape("operator")[0] > 1,
                },
                new[] { file }
            );

        CheckRevision(settings, file.Metadata.GetValueOrDefault("revision", "1"));
        return new(
            settings,
            Enumerable.Range(0, forecaster.Members).Select(index => file.Nested($"member{index}.")).ToArray()
        );
    }

    /// <summary>A rebuilt plug-in may open its exports, for as long as its author keeps the revision.</summary>
    public static void CheckRevision(TrialSettings settings, string revision)
    {
        if (revision != $"{settings.Kind.Revision}")
            throw new InputException(
                $"The file holds revision {revision} of the model {settings.Model}, "
                    + $"and revision {settings.Kind.Revision} is loaded."
            );
    }

    private static TensorFile AddPanel(TensorFile file, TrainedModels models, PreparedData data)
    {
        var panel = new PanelModels(models, data);
        var settings = models.Settings;
        CombinationFile.Write(file, models);
        file.Metadata[IntervalsKey] = JsonSerializer.Serialize(
            PanelIntervals.From(panel.Backtests(), settings.Horizon),
            JsonFormat.Options
        );
        if (panel.Ahead() is { } ahead)
        {
            file.Metadata["data"] = data.Source.IdOfValues;
            file.Add<double>(PanelRun.Ahead, ahead, data.Shape.Channels, settings.Horizon);
        }
        if (!panel.IsMatrix)
            return file;

        // The ONNX graph takes the scaler's mean out and puts it back, which only a centred model does not notice.
        file.Add<float>("operator", panel.Matrix(), 1, settings.Horizon, settings.Lookback);
        if (models.Columns.Any(column => column.Settings is { Center: Centering.None, Kind.IsLocal: false }))
            (data.Scaler with { Mean = new double[data.Shape.Channels] }).WriteTo(file);
        return file;
    }

    /// <summary>
    /// The mean of matrices' forecasts is the forecast of their mean. False if the members are not matrices.
    /// </summary>
    private static bool TryAddOperator(TensorFile file, IReadOnlyList<Model> members)
    {
        var matrices = members.Select(member => member.Matrices()).ToList();
        if (matrices.Contains(null))
            return false;
        var mean = stack(broadcast_tensors([.. matrices.Select(each => stack(each!))]))
            .mean([0])
            .to_type(ScalarType.Float32);
        file.Add<float>("operator", mean.Floats(), mean.shape);
        return true;
    }

    private static void AddBases(TensorFile file, IReadOnlyList<Model> members)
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
                file.Nest($"member{index}.", stored);
        }
    }
}
