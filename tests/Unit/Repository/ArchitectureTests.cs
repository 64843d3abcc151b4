using System.Reflection;
using System.Text.RegularExpressions;

namespace DeepTime.Tests.Repository;

/// <summary>What each project's compiled code may use, as docs/architecture.md states it.</summary>
public class ArchitectureTests
{
    private static readonly string[] Guarded =
    [
        "DeepTime.Data",
        "DeepTime.Engine",
        "DeepTime.Sweeps",
        "DeepTime.Forecasting",
        "DeepTime.Reports",
        "DeepTime.Storage",
        "DeepTime.Grains",
        "DeepTime.Hosting",
        "silo",
        "coordinator",
        "TorchSharp",
        "Orleans",
        "Azure",
        "AWSSDK",
        "Microsoft.AspNetCore",
    ];

    [Theory]
    [InlineData("DeepTime.Data", "")]
    [InlineData("DeepTime.Engine", "Data TorchSharp")]
    [InlineData("DeepTime.Sweeps", "Data Engine")]
    [InlineData("DeepTime.Forecasting", "Data Engine Sweeps")]
    [InlineData("DeepTime.Reports", "Data Engine Sweeps Forecasting")]
    [InlineData("DeepTime.Storage", "Azure AWSSDK")]
    [InlineData("DeepTime.Grains", "Data Engine Sweeps Storage Orleans")]
    [InlineData("DeepTime.Hosting", "Data Engine Storage Grains Orleans Azure AspNetCore")]
    [InlineData("silo", "Data Engine Sweeps Forecasting Storage Grains Hosting Orleans AspNetCore")]
    [InlineData("coordinator", "Data Engine Sweeps Forecasting Reports Storage Grains Hosting silo Orleans AspNetCore")]
    public void A_project_uses_only_what_it_may(string project, string allowed)
    {
        var references = Assembly.Load(project).GetReferencedAssemblies();

        var used = Guarded.Where(guarded =>
            references.Any(reference => reference.Name.StartsWith(guarded, StringComparison.Ordinal))
        );

        Assert.Equal(allowed, string.Join(' ', used.Select(name => name.Split('.')[^1])));
    }

    [Fact]
    public void Only_the_engines_entry_points_read_the_calling_programs_catalogue()
    {
        const string Reads =
            @"\b(ModelCatalog\.|SettingCatalog\.|EngineRevision\.Current|Plugin\.Load|CanonicalSettings\.(Parse|From))";
        var sources = Directory.GetFiles(Repo.File("src"), "*.cs", SearchOption.AllDirectories);

        var readers = sources.Where(file => Regex.IsMatch(File.ReadAllText(file), Reads));

        Assert.Equal([Path.GetFullPath(Repo.File("src/Engine/Api"))], readers.Select(Path.GetDirectoryName).Distinct());
    }

    [Fact]
    public void Only_the_storage_project_and_one_folder_know_the_kinds_of_shared_store()
    {
        var sources = Directory.GetFiles(Repo.File("src"), "*.cs", SearchOption.AllDirectories);

        var knowing = sources.Where(file => Regex.IsMatch(File.ReadAllText(file), "(Azure|S3)(Address|BlobStore)"));

        var folders = knowing.Select(file => Path.GetFileName(Path.GetDirectoryName(file)));
        Assert.Equal(["Membership", "Storage"], folders.Distinct().Order());
    }

    [Theory]
    [InlineData("Sweeps")]
    [InlineData("Reports")]
    [InlineData("Grains")]
    public void Planning_reports_and_the_grains_neither_train_nor_open_files(string project)
    {
        const string Calls = @"\b(Trainer|TrainedModels|SeriesReader|File|Directory)\.[A-Z]\w+\(";

        var sources = Directory.GetFiles(Repo.File($"src/{project}"), "*.cs", SearchOption.AllDirectories);

        Assert.All(sources, file => Assert.DoesNotMatch(Calls, File.ReadAllText(file)));
    }
}
