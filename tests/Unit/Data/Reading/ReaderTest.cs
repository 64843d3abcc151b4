using System.Text;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading;

namespace DeepTime.Tests.Data.Reading;

/// <summary>One small table, which most tests save in another way and expect back.</summary>
public abstract class ReaderTest : IDisposable
{
    protected const string Clean =
        "day,units,price\n2024-01-12,1200.5,18.25\n2024-01-13,-3,16\n2024-01-14,0.125,13.5\n2024-01-15,1000000,10.75\n";

    protected Scratch Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static void AssertClean(SeriesFile file)
    {
        Assert.Equal(["units", "price"], file.Series.Names);
        Assert.Equal(
            [
                [1200.5, -3, 0.125, 1e6],
                [18.25, 16, 13.5, 10.75],
            ],
            file.Series.Channels
        );
        Assert.Equal("day", file.Series.Time.Name);
        Assert.Equal("2024-01-12", file.Series.Time.Format(0));
        Assert.Equal("2024-01-16", Next(file, 1));
    }

    protected SeriesFile Read(string text, ReadOptions options = null) => Read(Encoding.UTF8.GetBytes(text), options);

    protected SeriesFile Read(byte[] bytes, ReadOptions options = null) =>
        SeriesReader.Read(Folder.Write("data.csv", bytes), options);

    protected Panel ReadPanel(string text, ReadOptions options = null) =>
        SeriesReader.ReadPanel(Folder.Write("data.csv", text), options).Panel;

    protected static void AssertNoted(SeriesFile file, string part) =>
        Assert.Contains(file.Notes, note => note.Contains(part, StringComparison.Ordinal));

    /// <summary>The next times, with spaces between.</summary>
    protected static string Next(SeriesFile file, int rows) =>
        string.Join(' ', Enumerable.Range(0, rows).Select(file.Series.Time.Continue(rows).Format));

    protected void AssertRefused(string text, params string[] parts) => AssertRefused(text, options: null, parts);

    protected void AssertRefused(string text, ReadOptions options, params string[] parts)
    {
        string message = Assert.Throws<InputException>(() => Read(text, options)).Message;
        Assert.All(parts.Append("data.csv"), part => Assert.Contains(part, message));
    }
}
