using System.Text;
using DeepTime.Engine;

namespace DeepTime.Tests.Support;

/// <summary>Seeded damage to small files.</summary>
internal static class Mutations
{
    private static readonly string[] Pieces =
    [
        "\"",
        ",",
        ";",
        "\n",
        "\t",
        " ",
        "-",
        ".",
        ":",
        "/",
        "0",
        "9",
        "9999",
        "99999999999999999999",
        "1e400",
        "1e300",
        "NaN",
        "\0",
        "é",
        "٣",
        "[",
        "]",
        "{",
        "}",
        "&a ",
        "*a",
        "<<: ",
        "#",
        "'",
        "!",
        "? ",
        "~",
        "%",
    ];

    public static IEnumerable<byte[]> Of(string[] seeds, int count)
    {
        var random = new Random(20230723);
        for (int index = 0; index < count; index++)
        {
            var bytes = Encoding.UTF8.GetBytes(seeds[index % seeds.Length]).ToList();
            for (int edits = 1 + random.Next(3); edits > 0 && bytes.Count > 1; edits--)
            {
                int at = random.Next(bytes.Count);
                int length = Math.Min(1 + random.Next(12), bytes.Count - at);
                switch (random.Next(5))
                {
                    case 0:
                        bytes[at] = (byte)random.Next(256);
                        break;
                    case 1:
                        bytes.RemoveRange(at, length);
                        break;
                    case 2:
                        bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, length));
                        break;
                    default:
                        bytes.InsertRange(at, Encoding.UTF8.GetBytes(Pieces[random.Next(Pieces.Length)]));
                        break;
                }
            }
            yield return [.. bytes];
        }
    }

    /// <summary>False if it is refused as bad input. Any other exception fails the test.</summary>
    public static bool IsAccepted(byte[] input, Action read)
    {
        try
        {
            read();
            return true;
        }
        catch (InputException)
        {
            return false;
        }
        catch (Exception error)
        {
            string text = Encoding.UTF8.GetString(input).Replace("\n", "\\n");
            string trace = error.ToString().Replace("   at ", " in ");
            Assert.Fail($"{text}\n{trace}");
            throw;
        }
    }
}
