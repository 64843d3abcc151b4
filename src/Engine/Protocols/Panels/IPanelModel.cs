using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;

namespace DeepTime.Engine.Panels;

/// <summary>Forecasts series of a panel. It is handed histories only, so it cannot read what it is scored on.</summary>
internal interface IPanelForecaster
{
    /// <summary>The most histories to pass at once, which bounds memory and the time to the next checkpoint.</summary>
    int SeriesAtOnce { get; }

    /// <summary>A horizon for each history, in its own units.</summary>
    double[][] Forecast(IReadOnlyList<History> histories);
}

/// <summary>A model as it runs on a panel: pooled over all series, or local to each.</summary>
internal interface IPanelModel : IPanelForecaster
{
    /// <summary>Learns, or for a network makes ready to. A stored model needs no fit.</summary>
    void Fit(TrainingWindows windows);

    /// <summary>Adds what <see cref="ModelContext.Stored"/> must hold to rebuild it.</summary>
    void Save(TensorFile file);
}

/// <summary>A network on a panel. A batch's starts are numbers of <see cref="TrainingWindows"/>.</summary>
internal interface IPanelNetwork : IPanelModel, ITrainable
{
    /// <param name="step">Counted from 0. The batch follows from it and the seed.</param>
    Batch BatchAt(long step);
}
