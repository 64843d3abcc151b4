using System.Globalization;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>What a program gives a setting: one value or, as in a grid, a list of alternatives.</summary>
public sealed class SettingValue
{
    private readonly string _text = "";
    private readonly SettingValue[]? _items;

    private SettingValue(string text) => _text = text;

    private SettingValue(SettingValue[] items) => _items = items;

    public static implicit operator SettingValue(string word) => new(word);

    public static implicit operator SettingValue(bool flag) => new(flag ? "true" : "false");

    public static implicit operator SettingValue(long whole) => new(whole.ToString(CultureInfo.InvariantCulture));

    public static implicit operator SettingValue(double number) => new(number.ToString(CultureInfo.InvariantCulture));

    public static SettingValue List(params IEnumerable<SettingValue> items) => new(items.ToArray());

    internal Node ToNode(Place place) =>
        _items is null ? new Scalar(place, _text) : new Sequence(place, [.. _items.Select(item => item.ToNode(place))]);
}
