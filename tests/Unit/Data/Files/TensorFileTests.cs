using System.Text;
using System.Text.Json.Nodes;
using DeepTime.Engine.Files;

namespace DeepTime.Tests.Data.Files;

public class TensorFileTests
{
    private static readonly byte[] Sample = new TensorFile("model") { Metadata = { ["note"] = "größe" } }
        .Add<float>("a", [1, 2, 3], 3)
        .Add<double>("b", [4, 5], 1, 2)
        .ToBytes();

    [Fact]
    public void It_is_laid_out_as_safetensors()
    {
        int length = (int)BitConverter.ToInt64(Sample);

        var header = JsonNode.Parse(Sample.AsSpan(8, length));

        Assert.Equal("""{"dtype":"F64","shape":[1,2],"data_offsets":[0,16]}""", header["b"].ToJsonString());
        Assert.Equal("""{"dtype":"F32","shape":[3],"data_offsets":[16,28]}""", header["a"].ToJsonString());
        Assert.Equal("größe", (string)header["__metadata__"]["note"]);
        Assert.Equal(0, length % 8);
        Assert.Equal(8 + length + 28, Sample.Length);
        Assert.Equal(3f, BitConverter.ToSingle(Sample, Sample.Length - 4));
    }

    [Fact]
    public void Any_cut_is_noticed()
    {
        for (int length = 0; length < Sample.Length; length++)
            Assert.Null(TensorFile.ParseIfWhole(Sample.AsMemory(0, length), "model"));
    }

    [Fact]
    public void No_changed_byte_gives_other_content()
    {
        for (int at = 0; at < Sample.Length; at++)
        {
            byte[] changed = [.. Sample];
            changed[at] ^= 0x41;

            var read = TensorFile.ParseIfWhole(changed, "model");

            if (read is not null)
                Assert.Equal(Sample, read.ToBytes());
        }
    }

    [Theory]
    [InlineData(2, 2)]
    [InlineData(-1, -3)]
    [InlineData(1L << 62, 4)]
    public void An_array_that_does_not_fill_its_shape_is_refused(long rows, long columns)
    {
        byte[] bytes = new TensorFile("model").Add<float>("a", [1, 2, 3], rows, columns).ToBytes();

        var refusal = Assert.Throws<DamagedFileException>(() => TensorFile.Parse(bytes, "model", "m"));

        Assert.StartsWith("m is damaged: its array 'a' has 12 bytes", refusal.Message);
    }

    [Theory]
    [InlineData("c", "is missing")]
    [InlineData("b", "has the type F64, and must have F32")]
    [InlineData("a", "has 3 values, and must have 2")]
    public void Asking_for_an_array_that_it_lacks_refuses_the_file(string name, string cause)
    {
        var file = TensorFile.Parse(Sample, "model", "m");

        var refusal = Assert.Throws<DamagedFileException>(() => file.Get<float>(name, count: 2));

        Assert.Equal($"m is damaged: its array '{name}' {cause}.", refusal.Message);
    }

    [Theory]
    [InlineData("other", "is missing")]
    [InlineData("note", "cannot be read at $")]
    public void Asking_for_metadata_that_it_lacks_refuses_the_file(string key, string cause)
    {
        var file = TensorFile.Parse(Sample, "model", "m");

        var refusal = Assert.Throws<DamagedFileException>(() => file.Json<int[]>(key));

        Assert.Equal($"m is damaged: its metadata '{key}' {cause}.", refusal.Message);
    }

    [Fact]
    public void A_newer_file_is_refused_and_not_taken_for_damaged()
    {
        string text = Encoding.Latin1.GetString(Sample);
        byte[] newer = Encoding.Latin1.GetBytes(text.Replace("\"format_version\":\"1\"", "\"format_version\":\"2\""));

        var refusal = Assert.Throws<NewerFormatException>(() => TensorFile.ParseIfWhole(newer, "model"));

        Assert.Contains("Upgrade", refusal.Message);
    }
}
