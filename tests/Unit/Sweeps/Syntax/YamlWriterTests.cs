using DeepTime.Sweeps.Syntax;

namespace DeepTime.Tests.Sweeps.Syntax;

public sealed class YamlWriterTests
{
    [Theory]
    [InlineData("Seasonal naive")]
    [InlineData("null")]
    [InlineData("a: [b, c] # d")]
    [InlineData(" two\nlines \"quoted\"")]
    public void Text_is_read_back_as_it_was_written(string text)
    {
        var place = new Place("sweep.yaml");
        var root = new Mapping(place, [new("name", place, new Scalar(place, text))]);

        var read = YamlReader.ReadFile("sweep.yaml", YamlWriter.Write(root));

        Assert.Equal(text, read.Map("the file")["name"].Text("name"));
    }
}
