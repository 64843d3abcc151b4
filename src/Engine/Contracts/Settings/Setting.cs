using System.Globalization;

namespace DeepTime.Engine.Settings;

/// <summary>A key of the sweep file. Its validation, schema entry and line in the reference follow from this.</summary>
/// <param name="Default">In canonical text; null if there is none.</param>
public record Setting(string Name, ValueRule Rule, string? Default, string Description)
{
    /// <summary>Null if it applies to every trial of a model that takes it.</summary>
    internal Func<TrialSettings, bool>? Condition { get; init; }

    /// <summary>Declares a setting that is a whole number.</summary>
    public static Setting<int> Whole(string name, int byDefault, int minimum, int maximum, string description) =>
        new(name, ValueRule.Whole(minimum, maximum), byDefault, description, ParseWhole, FormatWhole);

    /// <summary>Declares a setting that is any number in a range.</summary>
    public static Setting<double> Number(
        string name,
        double byDefault,
        double minimum,
        double maximum,
        string description
    ) => new(name, ValueRule.Number(minimum, maximum), byDefault, description, ParseNumber, ValueRule.Format);

    /// <summary>Declares a setting that is a number above 0.</summary>
    public static Setting<double> Positive(string name, double byDefault, double maximum, string description) =>
        new(name, ValueRule.Positive(maximum), byDefault, description, ParseNumber, ValueRule.Format);

    /// <summary>Declares a setting that is true or false.</summary>
    public static Setting<bool> Flag(string name, bool byDefault, string description) =>
        new(name, ValueRule.Flag, byDefault, description, text => text == "true", value => value ? "true" : "false");

    /// <summary>Declares a setting whose values are an enum's names in lower case.</summary>
    public static Setting<T> Choice<T>(string name, T byDefault, string description)
        where T : struct, Enum
    {
        var rule = ValueRule.Choice([.. Enum.GetValues<T>().Select(Word)]);
        return new(name, rule, byDefault, description, text => Enum.Parse<T>(text, ignoreCase: true), Word);

        static string Word(T value) => value.ToString().ToLowerInvariant();
    }

    /// <summary>Declares a setting that is a list of whole numbers, each in a range.</summary>
    public static Setting<IReadOnlyList<int>> Wholes(
        string name,
        IReadOnlyList<int> byDefault,
        int minimum,
        int maximum,
        string description
    ) => ListOf(name, ValueRule.Whole(minimum, maximum), byDefault, description, ParseWhole, FormatWhole);

    /// <summary>Declares a setting that is a list of numbers above 0.</summary>
    public static Setting<IReadOnlyList<double>> Positives(
        string name,
        IReadOnlyList<double> byDefault,
        double maximum,
        string description
    ) => ListOf(name, ValueRule.Positive(maximum), byDefault, description, ParseNumber, ValueRule.Format);

    /// <summary>Declares a whole number from 1, or a word that code sees as 0.</summary>
    internal static Setting<int> WholeOrWord(
        string name,
        int byDefault,
        int maximum,
        string word,
        string description
    ) =>
        new(
            name,
            ValueRule.Whole(1, maximum).Or(ValueRule.Choice(word)),
            byDefault,
            description,
            text => text == word ? 0 : ParseWhole(text),
            value => value == 0 ? word : FormatWhole(value)
        );

    internal bool AppliesTo(TrialSettings settings) => Condition?.Invoke(settings) ?? true;

    /// <summary>An error that a sweep file reports at the line of this setting.</summary>
    internal InputException Refusal(string message) => new(message) { Setting = Name };

    /// <summary>The one spelling of a value, whether or not the rule allows that value.</summary>
    internal virtual string Respell(string text) => text;

    private static double ParseNumber(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static int ParseWhole(string text) => (int)ParseNumber(text);

    private static string FormatWhole(int value) => ValueRule.Format(value);

    private static Setting<IReadOnlyList<T>> ListOf<T>(
        string name,
        ValueRule item,
        IReadOnlyList<T> byDefault,
        string description,
        Func<string, T> parse,
        Func<T, string> format
    ) =>
        new(
            name,
            item.List(),
            byDefault,
            description,
            text => [.. ValueRule.Items(text).Select(parse)],
            values => ValueRule.Join(values.Select(format))
        );
}

/// <summary>A setting that a model takes, with the type in which <see cref="TrialSettings.Get"/> gives it.</summary>
public sealed record Setting<T> : Setting
{
    internal Setting(
        string name,
        ValueRule rule,
        T byDefault,
        string description,
        Func<string, T> parse,
        Func<T, string> format
    )
        : base(name, rule, format(byDefault), description)
    {
        Parse = parse;
        Format = format;
    }

    internal Func<string, T> Parse { get; }

    internal Func<T, string> Format { get; }

    /// <summary>
    /// The same setting with one model's own default. A trial's id leaves out the settings that are at their defaults,
    /// so a model that changes a default must raise its revision.
    /// </summary>
    public Setting<T> WithDefault(T value) => this with { Default = Format(value) };

    /// <summary>
    /// The same setting, which is left out of a trial and its id unless the other settings meet a condition.
    /// </summary>
    public Setting<T> When(Func<TrialSettings, bool> condition) => this with { Condition = condition };

    internal override string Respell(string text) => Format(Parse(text));
}
