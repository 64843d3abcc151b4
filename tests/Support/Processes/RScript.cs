using System.Globalization;

namespace DeepTime.Tests.Support;

/// <summary>R with its forecast package, as a reference.</summary>
internal static class RScript
{
    /// <summary>
    /// Runs the body once for each input, which it has as the vector <c>numbers</c>. Each run must end in a vector.
    /// </summary>
    public static List<double[]> ForEach(IEnumerable<IEnumerable<double>> inputs, string body)
    {
        var lines = inputs.Select(Format).ToList();
        using var folder = new Scratch();
        folder.Write("inputs.txt", string.Join('\n', lines) + "\n");
        folder.Write(
            "script.R",
            $$"""
            suppressMessages(library(forecast))
            for (line in readLines("inputs.txt")) {
              numbers <- as.numeric(strsplit(line, " ")[[1]])
              cat(sprintf("%.17g", suppressWarnings({ {{body}} })), "\n")
            }
            """
        );

        string printed = Child.Output(folder.Folder, Need("forecast"), "script.R");

        string[] output = printed.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(lines.Count, output.Length);
        return [.. output.Select(Parse)];
    }

    /// <summary>The path of Rscript, if R has this package.</summary>
    public static string Need(string package)
    {
        string rscript = Repo.NeedTool("Rscript");
        string found = Child.Output(Repo.Root, rscript, "-e", $"cat(system.file(package = '{package}'))");
        Assert.SkipWhen(string.IsNullOrWhiteSpace(found), $"R does not have the package {package}.");
        return rscript;
    }

    private static string Format(IEnumerable<double> numbers) =>
        string.Join(' ', numbers.Select(number => number.ToString(CultureInfo.InvariantCulture)));

    private static double[] Parse(string line)
    {
        string[] numbers = line.Trim().Split(' ');
        return [.. numbers.Select(text => double.Parse(text, CultureInfo.InvariantCulture))];
    }
}
