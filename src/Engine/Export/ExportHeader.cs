using System.Text.Json;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Forecasting;

/// <summary>What every exported file says of its model. docs/formats.md lists the keys.</summary>
/// <param name="Members">The seeds of all its models.</param>
internal sealed record ExportHeader(TrialSettings Settings, IReadOnlyList<string> Columns, Scores Scores, int Members)
{
    /// <summary>Only the file of a model that takes covariates or events has this.</summary>
    public const string CovariatesKey = "covariates";

    /// <summary>Its model's. A file without one is of revision 1.</summary>
    public string? Revision { get; init; }

    /// <summary>The time between the rows that it was trained on, in words; null if they had no times.</summary>
    public string? Step { get; init; }

    public bool TakesCovariates { get; init; }

    /// <summary>Null until they are named.</summary>
    public CovariateSet? Covariates { get; init; }

    public static ExportHeader ReadFrom(TensorFile file, ModelSet models) =>
        new(
            models.ParseSettings(file.Text("settings")),
            file.Json<string[]>("columns"),
            file.Json<Scores>("scores"),
            file.Json<int>("members")
        )
        {
            Revision = file.Metadata.GetValueOrDefault("revision"),
            Step = file.Metadata.GetValueOrDefault("step"),
            TakesCovariates = file.Metadata.ContainsKey(CovariatesKey),
            Covariates = file.JsonIfAny<CovariateSet>(CovariatesKey),
        };

    public void WriteTo(TensorFile file)
    {
        file.Metadata["settings"] = Settings.ToText();
        file.Metadata["columns"] = JsonSerializer.Serialize(Columns);
        file.Metadata["scores"] = JsonSerializer.Serialize(Scores, JsonFormat.Options);
        file.Metadata["members"] = $"{Members}";
        if (Revision is not null)
            file.Metadata["revision"] = Revision;
        if (Step is not null)
            file.Metadata["step"] = Step;
        if (TakesCovariates)
            file.Metadata[CovariatesKey] = JsonSerializer.Serialize(Covariates, JsonFormat.Options);
    }

    /// <summary>A history's covariates as the model takes them, with its events; null if it takes none.</summary>
    public Covariates? Match(Covariates? given)
    {
        if (!TakesCovariates)
            return null;
        var wanted =
            Covariates
            ?? CovariateSet.Of(given)
            ?? throw new InputException("The model takes covariates, and the series has none.");
        return wanted.Match(given, Settings.Horizon);
    }

    public void CheckStep(Timeline? time)
    {
        // Two rows are too few to tell a step by. What follows a step's comma is its opening hours, which may differ.
        const int FewestRows = 3;
        if (Step is null || time is null || time.Times.Count < FewestRows)
            return;
        if (time.StepText.Split(',')[0] != Step.Split(',')[0])
            throw new InputException(
                $"The model was trained on steps of {Step}, and this series has steps of {time.StepText}."
            );
    }
}
