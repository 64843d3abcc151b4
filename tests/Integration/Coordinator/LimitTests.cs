using System.IO.Compression;

namespace DeepTime.Tests.Coordinator;

/// <summary>Input past a limit is refused by a process whose heap could never hold it.</summary>
public class LimitTests
{
    [Theory]
    [InlineData("rows", "more than 10,000,000 rows")]
    [InlineData("line", "longer than 16 million characters")]
    [InlineData("gzip", "unpacks to more than 2,147,483,648 bytes")]
    [InlineData("grid", "the limit is 250,000")]
    public async Task Under_a_memory_cap(string kind, string cause)
    {
        using var here = new Workspace();
        string path = here.Folder.Write(
            "input",
            kind switch
            {
                "rows" => Repeated("1\n", 10_000_001),
                "line" => Repeated("1", 40_000_000),
                "gzip" => [.. Enumerable.Repeat(Packed(Repeated("1,2\n", 4 << 20)), 200).SelectMany(member => member)],
                _ => System.Text.Encoding.ASCII.GetBytes(
                    "grid:\n  dataset: ILI\n"
                        + string.Concat(
                            "horizon seed epochs patience"
                                .Split(' ')
                                .Select(axis => $"  {axis}: [{string.Join(',', Enumerable.Range(1, 5000))}]\n")
                        )
                ),
            }
        );

        using var process = here.Start(
            kind == "grid" ? ["plan", path] : ["data", "inspect", path],
            ("DOTNET_GCHeapHardLimit", $"{256 << 20:X}")
        );
        Assert.Equal(2, await process.ExitAsync());
        Assert.Contains(cause, process.Errors);
    }

    private static byte[] Repeated(string text, int times) =>
        System.Text.Encoding.ASCII.GetBytes(new System.Text.StringBuilder().Insert(0, text, times).ToString());

    private static byte[] Packed(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(bytes);
        return packed.ToArray();
    }
}
