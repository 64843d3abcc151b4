namespace DeepTime.Tests.Repository;

/// <summary>The order of each project's folders. A dot stands for the files beside the project's own file.</summary>
public class FolderOrderTests
{
    [Theory]
    [InlineData("Storage", "DeepTime.Storage", ".")]
    public void A_folder_uses_only_the_folders_before_it(string project, string assembly, string order)
    {
        string[] folders = order.Split(' ');

        var uses = FolderUses.Of(project, assembly);
        var backward = uses.Where(use => PlaceOf(use.From) < PlaceOf(use.To)).Select(use => $"{use.From} uses {use.To}");

        Assert.Equal(folders.Order(), uses.Select(use => FolderOf(use.From)).Distinct().Order());
        Assert.True(!backward.Any(), string.Join('\n', backward));

        int PlaceOf(string file) => Array.IndexOf(folders, FolderOf(file));
    }

    private static string FolderOf(string file) => file.Split('/') is [var folder, _, ..] ? folder : ".";
}
