using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Local;

/// <summary><c>seasonal_mean</c>: what a panel falls back on for a young series, as a model of its own.</summary>
internal static class SeasonalMeanKind
{
    public static readonly ModelKind Kind = ModelKind.Series(
        "seasonal_mean",
        revision: 1,
        settings => new SeasonalMeanModel(settings.Season),
        SharedSettings.Season
    );
}
