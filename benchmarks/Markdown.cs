namespace DeepTime.Benchmarks;

/// <summary>Prints a table a row at a time, as the figures come.</summary>
internal static class Markdown
{
    public static void Header(params string[] columns)
    {
        Console.WriteLine();
        Row(columns);
        Row([.. columns.Select(_ => "---")]);
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
