using System.CommandLine;
using System.Globalization;
using DeepTime.Engine;

namespace DeepTime.Hosting;

/// <summary>
/// An option that may also be given as a variable. The flag wins. Values may be secret, so help never shows a
/// variable's.
/// </summary>
public sealed class Flag
{
    public Flag(string name, string? value, string description, string? variable = null)
    {
        Variable = variable;
        Option = value is null ? new Option<bool>(name) : new Option<string>(name) { HelpName = value };
        Option.Description = variable is null ? description : $"{description} [{variable}]";
    }

    private Flag(Option option, string variable)
    {
        Option = option;
        Variable = variable;
    }

    public Option Option { get; }

    public string? Variable { get; }

    public string? Text(ParseResult parsed) => TextOnCommandLine(parsed) ?? TextInVariable();

    public bool IsOnCommandLine(ParseResult parsed) => TextOnCommandLine(parsed) is not null;

    /// <summary>A flag that may be repeated. Its variable holds a list, in the way that PATH does.</summary>
    public static Flag Repeated(string name, string value, string description, string variable) =>
        new(new Option<string[]>(name) { HelpName = value, Description = $"{description} [{variable}]" }, variable);

    /// <summary>The values of a <see cref="Repeated"/> flag.</summary>
    public string[] Texts(ParseResult parsed)
    {
        if (parsed.GetValue((Option<string[]>)Option) is { Length: > 0 } given)
            return given;
        string? list = Environment.GetEnvironmentVariable(Variable!);
        return list?.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries) ?? [];
    }

    public bool IsOn(ParseResult parsed) =>
        Text(parsed)?.ToLowerInvariant() is not (null or "0" or "false" or "no" or "off");

    public double? Number(ParseResult parsed, double minimum, double maximum)
    {
        if (Text(parsed) is not { } text)
            return null;
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
        if (isNumber && value >= minimum && value <= maximum)
            return value;
        string expected = string.Create(CultureInfo.InvariantCulture, $"a number from {minimum} to {maximum}");
        throw BadValue(parsed, text, expected);
    }

    /// <summary>A length of time that is given as a number of seconds.</summary>
    public TimeSpan? Seconds(ParseResult parsed, double minimum, double maximum) =>
        Number(parsed, minimum, maximum) is { } seconds ? TimeSpan.FromSeconds(seconds) : null;

    public int? Whole(ParseResult parsed, int minimum, int maximum)
    {
        if (Text(parsed) is not { } text)
            return null;
        bool isWhole = int.TryParse(text, CultureInfo.InvariantCulture, out int value);
        if (isWhole && value >= minimum && value <= maximum)
            return value;
        throw BadValue(parsed, text, $"a whole number from {minimum:N0} to {maximum:N0}");
    }

    public T? Choice<T>(ParseResult parsed)
        where T : struct, Enum
    {
        if (Text(parsed) is not { } text)
            return null;

        // The parser of enums would also accept a number or a list.
        if (text.Trim().All(char.IsAsciiLetter) && Enum.TryParse<T>(text, ignoreCase: true, out var value))
            return value;
        string choices = string.Join(", ", Enum.GetNames<T>()).ToLowerInvariant();
        throw BadValue(parsed, text, $"one of {choices}");
    }

    /// <summary>A switch that is on reads as 1, as it would in a variable.</summary>
    private string? TextOnCommandLine(ParseResult parsed)
    {
        if (Option is Option<string> text)
            return parsed.GetValue(text);
        return parsed.GetValue((Option<bool>)Option) ? "1" : null;
    }

    private string? TextInVariable()
    {
        if (Variable is null)
            return null;
        string? value = Environment.GetEnvironmentVariable(Variable);
        return string.IsNullOrEmpty(value) ? null : value;
    }

    private InputException BadValue(ParseResult parsed, string text, string expected)
    {
        string? source = parsed.GetResult(Option) is null ? Variable : Option.Name;
        return new($"{source} is '{text}'; it must be {expected}.");
    }
}
