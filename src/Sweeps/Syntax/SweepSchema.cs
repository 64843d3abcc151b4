using System.Text.Json;
using System.Text.Json.Nodes;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;

namespace DeepTime.Sweeps.Syntax;

/// <summary>A JSON Schema of sweep files for editors, generated from <see cref="SweepKeys"/>.</summary>
public static class SweepSchema
{
    /// <param name="models">Whose settings it allows; by default the built-in ones.</param>
    public static string Generate(ModelSet? models = null)
    {
        var settings = SweepKeys.SettingsOf(models ?? ModelSet.BuiltIn);
        var grid = Object(settings, key =>
            AnyOf(key.Rule.Schema(), Array(key.Rule.Schema()), Reference("range"), Reference("group"))
        );
        grid["additionalProperties"] = Reference("group");
        var schema = Object(SweepKeys.Root, key => key.Name switch
            {
                "datasets" => MapOf(
                    AnyOf(
                        ValueRule.Text.Schema(),
                        Object(SweepKeys.OwnData, own => own.Name == "missing" ? new() : own.Rule.Schema())
                    )
                ),
                "settings" => Object(settings),
                "grid" => Reference("grid"),
                "exclude" => Maps(),
                "search" => Object(SweepKeys.Search, SearchKey),
                "table" => Reference("table"),
                "tables" => MapOf(Reference("table")),
                "plots" => MapOf(Object(SweepKeys.Plot)),
                _ => key.Rule.Schema(),
            });
        schema.Insert(0, "$schema", "https://json-schema.org/draft/2020-12/schema");
        schema.Insert(1, "title", "DeepTime.Cluster sweep");
        schema["$defs"] = new JsonObject
        {
            ["grid"] = grid,
            ["range"] = Range(),
            ["group"] = AnyOf(Array(Reference("grid")), MapOf(AnyOf(Reference("grid"), new() { ["type"] = "null" }))),
            ["table"] = Object(SweepKeys.Table, key =>
                key.Rule == SweepKeys.Block ? new() { ["type"] = "object" } : key.Rule.Schema()
            ),
        };
        return schema.ToJsonString(
                new JsonSerializerOptions
                {
                    WriteIndented = true,
                    NewLine = "\n",
                    Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            ) + "\n";
    }

    private static JsonObject Object(IEnumerable<Setting> keys, Func<Setting, JsonObject>? schemaOf = null)
    {
        var properties = new JsonObject();
        foreach (var key in keys)
        {
            var schema = schemaOf?.Invoke(key) ?? key.Rule.Schema();
            string description = key.Default is null ? key.Description : $"{key.Description} Default: {key.Default}.";
            schema.Insert(0, "description", description);
            properties.Add(key.Name, schema);
        }
        return new()
        {
            ["type"] = "object",
            ["properties"] = properties,
            ["additionalProperties"] = false,
        };
    }

    private static JsonObject SearchKey(Setting key)
    {
        if (key.Rule == SweepKeys.Block)
            return MapOf(Reference("range"));
        return key.Rule == SweepKeys.Blocks ? Maps() : key.Rule.Schema();
    }

    private static JsonObject Maps() => AnyOf(Array(new() { ["type"] = "object" }), new() { ["type"] = "object" });

    private static JsonObject Range() =>
        Object([.. RangeReader.Kinds, RangeReader.Step], key => key.Name == "choice" ? Array([]) : key.Rule.Schema());

    private static JsonObject AnyOf(params JsonObject[] schemas) => new() { ["anyOf"] = new JsonArray(schemas) };

    private static JsonObject Array(JsonObject items) =>
        new()
        {
            ["type"] = "array",
            ["items"] = items,
            ["minItems"] = 1,
        };

    private static JsonObject MapOf(JsonObject values) =>
        new() { ["type"] = "object", ["additionalProperties"] = values };

    private static JsonObject Reference(string name) => new() { ["$ref"] = $"#/$defs/{name}" };
}
