namespace DeepTime.Engine.Reading;

/// <summary>A column of text, each cell as an index into its distinct values.</summary>
/// <param name="NamesSeries">Whether the options or its header say that it names each row's series.</param>
internal sealed record LabelColumn(string Name, int[] Codes, List<string> Labels, bool NamesSeries)
{
    public string this[int row] => Labels[Codes[row]];

    public static LabelColumn Of(string name, IEnumerable<string> cells, bool namesSeries)
    {
        var known = new OrderedDictionary<string, int>();
        List<int> codes = [];
        foreach (string cell in cells)
        {
            known.TryAdd(cell, known.Count, out int code);
            codes.Add(code);
        }
        return new(name, [.. codes], [.. known.Keys], namesSeries);
    }
}

/// <summary>A data frame: a file's columns of times, numbers and labels, in file order.</summary>
/// <param name="Lines">Each row's line in the file, for messages.</param>
/// <param name="Times">Each row's time cells, one array for each of <paramref name="TimeNames"/>.</param>
internal sealed record Frame(
    int[] Lines,
    string[] TimeNames,
    string[][] Times,
    List<(string Name, double[] Values)> Numbers,
    List<LabelColumn> Labels
)
{
    /// <summary>The columns that are known ahead, once they are taken out of the others.</summary>
    public List<(string Name, double[] Values)> Covariates { get; init; } = [];

    /// <summary>If the file has a series on each line: those lines, by the names of the numbers.</summary>
    public Dictionary<string, int>? SeriesLines { get; init; }

    /// <summary>The last step's start, if it was gathered from rows that stop well before its end.</summary>
    public DateTime? IncompleteStep { get; init; }

    public static T[] Pick<T>(T[] cells, int[] rows) => [.. rows.Select(row => cells[row])];

    /// <summary>A frame of these rows, which may repeat.</summary>
    public Frame Only(int[] rows) =>
        this with
        {
            Lines = Pick(Lines, rows),
            Times = [.. Times.Select(cells => Pick(cells, rows))],
            Numbers = Numbers.ConvertAll(column => (column.Name, Pick(column.Values, rows))),
            Covariates = Covariates.ConvertAll(column => (column.Name, Pick(column.Values, rows))),
            Labels = Labels.ConvertAll(column => column with { Codes = Pick(column.Codes, rows) }),
        };

    public bool HasValue(int row) => Numbers.Exists(column => !double.IsNaN(column.Values[row]));
}
