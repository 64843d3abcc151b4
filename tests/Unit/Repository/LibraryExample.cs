using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Reading;
using DeepTime.Engine.Settings;

namespace DeepTime.Tests.Repository;

/// <summary>
/// The last example of docs/library.md, line for line. The last parameter has the console's name so that the lines
/// stay the same.
/// </summary>
internal static class LibraryExample
{
    public static void Run(string data, string saved, TextWriter Console)
    {
        var series = SeriesReader.Read(data).Series;
        var settings = new TrialSettings
        {
            Horizon = 7,
            Lookback = 28,
            Center = Centering.Mean,
            BatchSize = TrialSettings.AllWindows,
        };
        var model = Forecaster.Train(series, settings);
        Console.WriteLine($"Test MSE {model.Evaluate(series).TestMse:F3}");

        model.Save(saved);
        var next = Forecaster.Load(saved).Predict(series).Values;
        Console.WriteLine($"{next.Time!.Format(0)}: {next.Channels[0][0]:F1}");
    }
}
