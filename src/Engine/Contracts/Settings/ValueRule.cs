using System.Globalization;
using System.Text.Json.Nodes;

namespace DeepTime.Engine.Settings;

/// <summary>
/// The values that a setting takes. Values travel as canonical text, so that <c>1</c>, <c>1.0</c> and <c>1e0</c> are
/// one value. A list is written <c>[a, b]</c>.
/// </summary>
public sealed class ValueRule
{
    private readonly Func<string, string?> _canonical;
    private readonly Func<JsonObject> _schema;

    private ValueRule(string expected, Func<string, string?> canonical, Func<JsonObject> schema)
    {
        Expected = expected;
        _canonical = canonical;
        _schema = schema;
    }

    /// <summary>Completes the sentence "it must be ...".</summary>
    public string Expected { get; }

    /// <summary>The words that the rule accepts, for suggestions.</summary>
    public IReadOnlyList<string> Words { get; private init; } = [];

    public bool TakesList { get; private init; }

    /// <summary>Whether a flat list under <c>grid</c> is its alternatives, although it could be one value.</summary>
    internal bool ListsAlternatives { get; private init; }

    public static ValueRule Text { get; } =
        new("a name", text => text.Length > 0 ? text : null, () => new() { ["type"] = "string" });

    public static ValueRule Flag { get; } = new("true or false", CanonicalFlag, () => new() { ["type"] = "boolean" });

    /// <summary>Text that can stand in a trial's settings and in a list.</summary>
    internal static ValueRule Word { get; } = new("a word", CanonicalWord, () => new() { ["type"] = "string" });

    /// <summary>One value of a type that is not known.</summary>
    internal static ValueRule AnyOne { get; } = new("a number, true, false or a word", CanonicalOfAny, () => []);

    /// <summary>That, or a list of them.</summary>
    internal static ValueRule Any { get; } =
        new("a value or a list", text => (text is ['[', ..] ? AnyOne.List() : AnyOne).Canonical(text), () => [])
        {
            TakesList = true,
            ListsAlternatives = true,
        };

    /// <summary>The canonical spelling of <paramref name="text"/>, or null if the rule refuses it.</summary>
    public string? Canonical(string text) => _canonical(text.Trim());

    public JsonObject Schema() => _schema();

    public static ValueRule Whole(int minimum, int maximum)
    {
        return Numeric($"a whole number from {minimum:N0} to {maximum:N0}", Accepts, MakeSchema);

        bool Accepts(double value) => double.IsInteger(value) && value >= minimum && value <= maximum;

        JsonObject MakeSchema() =>
            new()
            {
                ["type"] = "integer",
                ["minimum"] = minimum,
                ["maximum"] = maximum,
            };
    }

    public static ValueRule Number(double minimum, double maximum)
    {
        return Numeric($"a number from {Format(minimum)} to {Format(maximum)}", Accepts, MakeSchema);

        bool Accepts(double value) => value >= minimum && value <= maximum;

        JsonObject MakeSchema() =>
            new()
            {
                ["type"] = "number",
                ["minimum"] = minimum,
                ["maximum"] = maximum,
            };
    }

    public static ValueRule Positive(double maximum)
    {
        return Numeric($"a number above 0 and up to {Format(maximum)}", Accepts, MakeSchema);

        bool Accepts(double value) => value > 0 && value <= maximum;

        JsonObject MakeSchema() =>
            new()
            {
                ["type"] = "number",
                ["exclusiveMinimum"] = 0,
                ["maximum"] = maximum,
            };
    }

    public static ValueRule Choice(params string[] words)
    {
        string expected = words.Length == 1 ? words[0] : $"one of {string.Join(", ", words)}";
        return new(expected, FindWord, MakeSchema) { Words = words };

        string? FindWord(string text)
        {
            string spelling = text.Replace('-', '_');
            return words.FirstOrDefault(word => word.Equals(spelling, StringComparison.OrdinalIgnoreCase));
        }

        JsonObject MakeSchema() =>
            new() { ["enum"] = new JsonArray([.. words.Select(word => JsonValue.Create(word))]) };
    }

    /// <summary>A list of these values. A lone value is a list of one.</summary>
    public ValueRule List() =>
        new($"a list, each item {Expected}", CanonicalList, ListSchema) { Words = Words, TakesList = true };

    public ValueRule Or(ValueRule other) =>
        new(
            $"{Expected}, or {other.Expected}",
            text => Canonical(text) ?? other.Canonical(text),
            () => new() { ["anyOf"] = new JsonArray(Schema(), other.Schema()) }
        )
        {
            Words = [.. Words, .. other.Words],
            TakesList = TakesList || other.TakesList,
            ListsAlternatives = (ListsAlternatives || !TakesList) && (other.ListsAlternatives || !other.TakesList),
        };

    public static string Format(double value)
    {
        // Adding zero turns −0 into 0, so that the two have one spelling.
        string text = (value + 0.0).ToString("R", CultureInfo.InvariantCulture);
        return text.Replace("E-0", "e-").Replace('E', 'e');
    }

    public static string Join(IEnumerable<string> items) => $"[{string.Join(", ", items)}]";

    public static string[] Items(string list) =>
        list is ['[', .. var inner, ']']
            ? inner.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            : [list];

    public static double? ParseNumber(string text)
    {
        string digits = text.Replace("_", "");
        if (!double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
            return null;
        return double.IsFinite(value) ? value : null;
    }

    private static ValueRule Numeric(string expected, Func<double, bool> accepts, Func<JsonObject> schema)
    {
        return new(expected, CanonicalNumber, schema);

        string? CanonicalNumber(string text) => ParseNumber(text) is { } value && accepts(value) ? Format(value) : null;
    }

    private static string? CanonicalFlag(string text) =>
        text.ToLowerInvariant() switch
        {
            "true" or "yes" or "on" => "true",
            "false" or "no" or "off" => "false",
            _ => null,
        };

    private static string? CanonicalWord(string text) =>
        text.Length > 0 && !text.AsSpan().ContainsAny(";,[]") && !text.Any(char.IsControl) ? text : null;

    private static string? CanonicalOfAny(string text) =>
        text.ToLowerInvariant() switch
        {
            "true" or "false" => text.ToLowerInvariant(),
            "none" or "null" => "none",
            _ => ParseNumber(text) is { } number ? Format(number) : CanonicalWord(text),
        };

    private string? CanonicalList(string text)
    {
        var items = Items(text).Select(Canonical).ToList();
        if (items.Count == 0 || items.Contains(null))
            return null;
        return Join(items!);
    }

    private JsonObject ListSchema()
    {
        var array = new JsonObject
        {
            ["type"] = "array",
            ["items"] = Schema(),
            ["minItems"] = 1,
        };
        return new() { ["anyOf"] = new JsonArray(Schema(), array) };
    }
}
