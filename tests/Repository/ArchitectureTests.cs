using System.Reflection;

namespace DeepTime.Tests.Repository;

/// <summary>What each project's compiled code may use, as docs/architecture.md states it.</summary>
public class ArchitectureTests
{
    private static readonly string[] Guarded =
    [
        "DeepTime.Engine",
        "DeepTime.Sweeps",
        "DeepTime.Storage",
        "DeepTime.Grains",
        "silo",
        "coordinator",
        "TorchSharp",
        "Orleans",
        "Azure",
        "Microsoft.AspNetCore",
    ];

    [Theory]
    [InlineData("DeepTime.Engine", "TorchSharp")]
    [InlineData("DeepTime.Sweeps", "DeepTime.Engine")]
    [InlineData("DeepTime.Storage", "Azure")]
    [InlineData("DeepTime.Grains", "DeepTime.Engine", "DeepTime.Sweeps", "DeepTime.Storage", "Orleans")]
    [InlineData(
        "silo",
        "DeepTime.Engine",
        "DeepTime.Sweeps",
        "DeepTime.Storage",
        "DeepTime.Grains",
        "Orleans",
        "Azure",
        "Microsoft.AspNetCore"
    )]
    [InlineData(
        "coordinator",
        "DeepTime.Engine",
        "DeepTime.Sweeps",
        "DeepTime.Storage",
        "DeepTime.Grains",
        "silo",
        "Orleans",
        "Microsoft.AspNetCore"
    )]
    public void A_project_uses_only_what_it_may(string project, params string[] allowed) =>
        Assert.Equal(
            allowed,
            Guarded.Where(guarded =>
                Assembly.Load(project).GetReferencedAssemblies().Any(used => used.Name.StartsWith(guarded, StringComparison.Ordinal))
            )
        );

    [Theory]
    [InlineData("Sweeps")]
    [InlineData("Grains")]
    public void Planning_and_the_grains_neither_train_nor_open_files(string project) =>
        Assert.All(Directory.GetFiles(Repo.File($"src/{project}"), "*.cs", SearchOption.AllDirectories), file =>
            Assert.DoesNotMatch(@"\b(Trainer|TrainedModels|SeriesReader|File|Directory)\.[A-Z]\w+\(", File.ReadAllText(file))
        );
}
