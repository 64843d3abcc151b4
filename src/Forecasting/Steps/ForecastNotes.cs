using DeepTime.Engine;
using DeepTime.Engine.Data;

namespace DeepTime.Forecasting.Steps;

/// <summary>All that a forecast has had to tell its user.</summary>
/// <param name="show">Takes each note as it is made.</param>
internal sealed class ForecastNotes(Action<string>? show = null)
{
    private const int MostNamed = 5;

    private readonly List<string> _notes = [];

    public IReadOnlyList<string> All => _notes;

    public static string Names(IEnumerable<PanelSeries> series) =>
        Names(series.Select(each => Spelling.Shorten(each.Name)));

    public static string Names(IEnumerable<string> all)
    {
        string[] names = [.. all];
        string more = names.Length > MostNamed ? $" and {names.Length - MostNamed:N0} more" : "";
        return string.Join(", ", names.Take(MostNamed)) + more;
    }

    public void Add(params IEnumerable<string> notes)
    {
        foreach (string note in notes)
        {
            _notes.Add(note);
            show?.Invoke(note);
        }
    }
}
