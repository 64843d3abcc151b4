using DeepTime.Forecasting;

namespace DeepTime.Tests.Repository;

/// <summary>The program in samples/Forecast, as the solution builds it and as a user's copy does.</summary>
public sealed class SampleTests : IDisposable
{
    private static readonly AutoForecastOptions SamplesOptions = new() { Horizon = 14, Interval = 0.9 };

    private readonly Scratch _folder = new();
    private readonly string _data;

    /// <summary>NuGet keeps a package by its version, so these get a version that no other build has had.</summary>
    private readonly string _version = $"999.0.0-test{DateTime.UtcNow.Ticks}";

    public SampleTests()
    {
        var days = GeneratedSales.Days(200).ToList();
        double[] sales = GeneratedSales.Noisy(days.Select(GeneratedSales.Usual));
        _data = _folder.Write("sales.csv", GeneratedSales.Csv(days, sales));
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_sample_prints_the_forecast()
    {
        string configuration = new DirectoryInfo(AppContext.BaseDirectory).Name;
        string program = Path.GetFullPath($"../../Forecast/{configuration}/Forecast.dll", AppContext.BaseDirectory);

        string printed = Child.Output(_folder.Folder, "dotnet", program, _data);

        await AssertIsTheForecastAsync(printed);
    }

    [Fact]
    public async Task A_copy_of_the_sample_runs_on_the_packed_libraries_without_Orleans()
    {
        BuildCopy();

        string printed = Child.Output(_folder.Folder, "dotnet", _folder["program/Forecast.dll"], _data);

        await AssertIsTheForecastAsync(printed);
        Assert.Empty(Directory.GetFiles(_folder["program"], "Orleans*"));
    }

    private async Task AssertIsTheForecastAsync(string printed)
    {
        var forecast = await AutoForecaster.ForecastFileAsync(_data, SamplesOptions);
        Assert.Equal(forecast.ToCsv().Trim(), printed.Trim());
    }

    private void BuildCopy()
    {
        string[] projects = ["Data", "Engine", "Sweeps", "Forecasting"];
        string[] packing = ["-o", _folder["packages"], $"-p:Version={_version}", .. Sources.QuickBuild];
        Sources.CopyTo(_folder["source"]);
        foreach (string project in projects)
            Child.Output(_folder["source"], "dotnet", ["pack", $"src/{project}", .. packing]);

        Directory.Move(_folder["source/samples/Forecast"], _folder["Forecast"]);
        string source = $"-p:RestoreAdditionalProjectSources={_folder["packages"]}";
        string[] building = ["build", "-o", _folder["program"], source, .. Sources.QuickBuild];
        try
        {
            Child.Output(_folder["Forecast"], "dotnet", building);
        }
        finally
        {
            NuGetCache.Remove(projects.Select(project => $"DeepTime.{project}"), _version);
        }
    }
}
