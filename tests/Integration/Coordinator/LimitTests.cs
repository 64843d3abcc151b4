using System.IO.Compression;
using System.Text;

namespace DeepTime.Tests.Coordinator;

/// <summary>Input past a limit is refused by a process whose heap could never hold it.</summary>
public class LimitTests
{
    [Theory]
    [InlineData("rows", "more than 10,000,000 rows")]
    [InlineData("line", "longer than 16 million characters")]
    [InlineData("gzip", "unpacks to more than 2,147,483,648 bytes")]
    [InlineData("grid", "the limit is 250,000")]
    public async Task Input_past_a_limit_is_refused_under_a_memory_cap(string kind, string cause)
    {
        const int HeapBytes = 256 << 20;
        using var here = new Workspace();
        string path = here.Folder.Write("input", Input(kind));
        string[] command = kind == "grid" ? ["plan", path] : ["data", "inspect", path];

        using var process = here.Start(command, ("DOTNET_GCHeapHardLimit", $"{HeapBytes:X}"));

        Assert.Equal(2, await process.ExitAsync());
        Assert.Contains(cause, process.Errors);
    }

    private static byte[] Input(string kind) =>
        kind switch
        {
            "rows" => Repeated("1\n", 10_000_001),
            "line" => Repeated("1", 40_000_000),
            "gzip" => HugeGzip(),
            _ => HugeGrid(),
        };

    private static byte[] HugeGzip()
    {
        byte[] member = Packed(Repeated("1,2\n", 4 << 20));
        return [.. Enumerable.Repeat(member, 200).SelectMany(bytes => bytes)];
    }

    private static byte[] HugeGrid()
    {
        string[] axes = ["horizon", "seed", "epochs", "patience"];
        string values = string.Join(',', Enumerable.Range(1, 5000));
        var lines = axes.Select(axis => $"  {axis}: [{values}]\n");
        return Encoding.ASCII.GetBytes("grid:\n  dataset: ILI\n" + string.Concat(lines));
    }

    private static byte[] Repeated(string text, int times) =>
        Encoding.ASCII.GetBytes(new StringBuilder().Insert(0, text, times).ToString());

    private static byte[] Packed(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(bytes);
        return packed.ToArray();
    }
}
