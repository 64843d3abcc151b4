namespace DeepTime.Tests.Repository;

/// <summary>The order of each project's folders. A dot stands for the files beside the project's own file.</summary>
public class FolderOrderTests
{
    [Theory]
    [InlineData(
        "Engine",
        "DeepTime.Engine",
        "Numerics Preparation Contracts Python Protocols Models Training Export Api"
    )]
    [InlineData("Data", "DeepTime.Data", ". Files Series Reading Catalogue")]
    [InlineData("Sweeps", "DeepTime.Sweeps", "Formatting Search Syntax Planning Tracking Results")]
    [InlineData("Forecasting", "DeepTime.Forecasting", "Contracts Recipes Trials Runners Steps .")]
    [InlineData(
        "Reports",
        "DeepTime.Reports",
        "Published Statistics Tables Latex Plots Insight Markup Charts Files Pages Forecasts Interchange"
    )]
    [InlineData("Storage", "DeepTime.Storage", ".")]
    [InlineData(
        "Grains",
        "DeepTime.Grains",
        "Contracts Health Store Membership Slots Trials Scheduling Scaling Timing Coordination ."
    )]
    [InlineData("Hosting", "DeepTime.Hosting", "Files Tls Networking Invitations Membership .")]
    [InlineData("Silo", "silo", "Health Devices Running Startup Joining .")]
    [InlineData(
        "Coordinator",
        "coordinator",
        "Api Terminal Security Serving Services Kubernetes FrontEnd Client Mlflow Completion Commands ."
    )]
    public void A_folder_uses_only_the_folders_before_it(string project, string assembly, string order)
    {
        string[] folders = order.Split(' ');

        var uses = FolderUses.Of(project, assembly);
        var backward = uses
            .Where(use => PlaceOf(use.From) < PlaceOf(use.To))
            .Select(use => $"{use.From} uses {use.To}");

        Assert.Equal(folders.Order(), uses.Select(use => FolderOf(use.From)).Distinct().Order());
        Assert.True(!backward.Any(), string.Join('\n', backward));

        int PlaceOf(string file) => Array.IndexOf(folders, FolderOf(file));
    }

    private static string FolderOf(string file) => file.Split('/') is [var folder, _, ..] ? folder : ".";
}
