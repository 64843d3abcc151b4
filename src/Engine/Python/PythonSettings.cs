using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Python;

/// <summary>A PyTorch model's own settings as sweep keys, and a trial's settings as its <c>configs</c>.</summary>
internal sealed partial class PythonSettings
{
    /// <summary>Before a model's own setting that has the name of one of the engine's.</summary>
    private const string OwnPrefix = "own_";

    private static readonly Setting Label = new(
        "label_len",
        ValueRule.Whole(0, 1_000_000).Or(ValueRule.Choice(["half"])),
        "half",
        "The lookback's last rows that start the decoder's input."
    );

    /// <summary>The calendar's marks for each of the Time-Series-Library's frequencies.</summary>
    private static readonly Dictionary<string, string[]> MarksByFrequency = new()
    {
        ["h"] = ["hour", "weekday", "day_of_month", "day_of_year"],
        ["t"] = ["minute", "hour", "weekday", "day_of_month", "day_of_year"],
        ["s"] = ["second", "minute", "hour", "weekday", "day_of_month", "day_of_year"],
        ["d"] = ["weekday", "day_of_month", "day_of_year"],
        ["b"] = ["weekday", "day_of_month", "day_of_year"],
        ["w"] = ["day_of_month", "week"],
        ["m"] = ["month"],
    };

    private static readonly Setting Frequency = new(
        "freq",
        ValueRule.Choice([.. MarksByFrequency.Keys]),
        "h",
        "Which of the calendar's marks the model is given."
    );

    /// <summary>The engine's settings that a model may read under the same name, and give its own default.</summary>
    private static readonly Setting[] Shared =
    [
        SharedSettings.Epochs,
        SharedSettings.Patience,
        SharedSettings.BatchSize,
        SharedSettings.LearningRate,
        SharedSettings.Seed,
    ];

    /// <summary>What <see cref="ValuesOf"/> and the runner give, whatever the sweep says.</summary>
    private static readonly string[] Given =
        "seq_len pred_len label_len enc_in dec_in c_out features task_name embed freq train_epochs device".Split(' ');

    /// <summary>The engine reads these from any model's settings, or a sweep does.</summary>
    private static readonly HashSet<string> Engines =
    [
        .. SharedSettings.Training.Concat(ProtocolSettings.ForAll).Select(setting => setting.Name),
        .. ModelSet.Reserved,
        .. "horizon eval_stride season datetime_features first_epoch_factor fold".Split(' '),
    ];

    /// <summary>By its key in a sweep, each own setting's name in Python.</summary>
    private readonly Dictionary<string, string> _names = [];

    private readonly List<Setting> _declared = [];

    /// <param name="described">What the runner has found in the model's code.</param>
    /// <param name="training">The engine's settings with the defaults that such a model has.</param>
    public PythonSettings(JsonArray described, bool takesMarks, IEnumerable<Setting> training)
    {
        _declared.AddRange(training);
        if (takesMarks)
            _declared.AddRange([Label, Frequency]);
        foreach (var entry in described.Select(each => each!.AsObject()))
        {
            string name = (string)entry["name"]!;
            if (Array.Find(Shared, setting => setting.Name == name) is { } shared)
                TakeDefault(shared, entry);
            else if (!Given.Contains(name) && PlainName().IsMatch(name))
                Declare(name, entry);
        }
    }

    public IReadOnlyList<Setting> Declared => _declared;

    public static IReadOnlyList<string> MarksOf(TrialSettings settings) =>
        MarksByFrequency[settings.TextOf(Frequency.Name) ?? Frequency.Default!];

    /// <summary>Refuses a decoder's start that is longer than the lookback.</summary>
    public static TrialSettings Checked(TrialSettings settings) =>
        LabelOf(settings) > settings.Lookback
            ? throw Label.Refusal($"label_len is {LabelOf(settings)}, and the lookback is only {settings.Lookback}.")
            : settings;

    /// <summary>The key that a sweep gives this attribute of <c>configs</c> under; null if there is none.</summary>
    public string? KeyOf(string name) => _names.FirstOrDefault(pair => pair.Value == name).Key;

    /// <summary>The attributes of <c>configs</c>. The runner adds the defaults of the rest.</summary>
    public JsonObject ValuesOf(TrialSettings settings, int channels)
    {
        JsonObject values = new()
        {
            ["seq_len"] = settings.Lookback,
            ["pred_len"] = settings.Horizon,
            ["label_len"] = LabelOf(settings),
            ["enc_in"] = channels,
            ["dec_in"] = channels,
            ["c_out"] = channels,
            ["features"] = channels > 1 ? "M" : "S",
            ["task_name"] = "long_term_forecast",
            ["embed"] = "timeF",
            ["freq"] = settings.TextOf(Frequency.Name) ?? Frequency.Default,
            ["train_epochs"] = settings.Epochs,
        };
        foreach (var setting in Shared)
            values[setting.Name] = JsonOf(settings.TextOf(setting.Name)!, isText: false);
        foreach (var (key, name) in _names)
        {
            var setting = settings.Kind.Find(key)!;
            if (settings.Given.TryGetValue(key, out string? text) && text != setting.Default)
                values[name] = JsonOf(text, isText: setting.Rule == ValueRule.Word);
        }
        return values;
    }

    private static int LabelOf(TrialSettings settings) =>
        (int?)ValueRule.ParseNumber(settings.TextOf(Label.Name) ?? "") ?? settings.Lookback / 2;

    private static JsonNode? JsonOf(string text, bool isText) =>
        text switch
        {
            _ when isText => text,
            ['[', ..] => new JsonArray([.. ValueRule.Items(text).Select(item => JsonOf(item, isText: false))]),
            "true" or "false" => text == "true",
            "none" => null,
            _ when ValueRule.ParseNumber(text) is not null => JsonNode.Parse(text),
            _ => text,
        };

    /// <summary>A default's type is its setting's. Python writes a float with a point or an exponent.</summary>
    private static ValueRule RuleFor(JsonNode? byDefault) =>
        byDefault?.GetValueKind() switch
        {
            JsonValueKind.True or JsonValueKind.False => ValueRule.Flag,
            JsonValueKind.String => ValueRule.Word,
            JsonValueKind.Number when $"{byDefault}".AsSpan().ContainsAny(".e") => ValueRule.Number(-1e30, 1e30),
            JsonValueKind.Number => ValueRule.Whole(int.MinValue, int.MaxValue).Or(ValueRule.Flag),
            JsonValueKind.Array => ValueRule.AnyOne.List(),
            _ => ValueRule.Any,
        };

    private static string? TextOf(JsonNode? value) =>
        value is JsonArray items ? ValueRule.Join(items.Select(TextOf)!) : value?.ToString();

    [GeneratedRegex(@"\A[A-Za-z][A-Za-z0-9_]{0,50}\z")]
    private static partial Regex PlainName();

    private void TakeDefault(Setting shared, JsonObject entry)
    {
        if (!(bool)entry["is_declared"]! || TextOf(entry["default"]) is not { } text)
            return;
        string value = shared.Rule.Canonical(text)
            ?? throw new InputException($"Its {shared.Name} is {text}; it must be {shared.Rule.Expected}.");
        _declared.Add(shared with { Default = value });
    }

    private void Declare(string name, JsonObject entry)
    {
        string key = name.ToLowerInvariant();
        while (Engines.Contains(key) || Given.Contains(key) || _names.ContainsKey(key))
            key = OwnPrefix + key;
        _names[key] = name;

        var rule = key == SharedSettings.Dropout.Name ? ValueRule.Number(0, 1) : RuleFor(entry["default"]);
        string? byDefault = TextOf(entry["default"]) is { } text ? rule.Canonical(text) : null;
        var setting = new Setting(key, rule, byDefault, $"The model's configs.{name}.");

        // One of the library's names that this model never reads is no mistake, and makes no further trials.
        _declared.Add((bool)entry["is_read"]! ? setting : setting with { Condition = _ => false });
    }
}
