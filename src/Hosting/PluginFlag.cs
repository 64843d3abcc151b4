using System.CommandLine;
using System.Runtime.CompilerServices;
using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Python;

namespace DeepTime.Hosting;

/// <summary>Turns <c>--plugin</c> into the models that a command works with.</summary>
public static class PluginFlag
{
    /// <summary>A plug-in is loaded once for a command line, however many of its parts ask.</summary>
    private static readonly ConditionalWeakTable<ParseResult, Outcome> Loaded = [];

    /// <summary>The built-in models, and those of the plug-ins if the command takes any.</summary>
    public static ModelSet ModelsOf(ParseResult parsed) => Loaded.GetValue(parsed, Load).Models;

    /// <summary>By its name, why each PyTorch model that a silo was given is not among its models.</summary>
    public static IReadOnlyDictionary<string, string> LeftOutOf(ParseResult parsed) =>
        Loaded.GetValue(parsed, Load).LeftOut;

    private static Outcome Load(ParseResult parsed)
    {
        var models = ModelSet.BuiltIn;
        Dictionary<string, string> leftOut = [];
        var options = parsed.CommandResult.Command.Options;
        var flag = Array.Find([HostFlags.Plugin, HostFlags.SiloPlugin], each => options.Contains(each.Option));
        if (flag is null)
            return new(models, leftOut);

        var interpreter = new PythonInterpreter(HostFlags.Python.Text(parsed));
        foreach (string text in flag.Texts(parsed))
        {
            if (!text.EndsWith(".py", StringComparison.OrdinalIgnoreCase))
            {
                models = Plugin.AddTo(models, text);
                continue;
            }

            var (name, path) = NameAndPath(text);
            try
            {
                models = PythonPlugin.AddTo(models, path, interpreter, name);
            }
            catch (InputException error) when (flag == HostFlags.SiloPlugin)
            {
                leftOut[name] = error.Message;
            }
        }
        return new(models, leftOut);
    }

    /// <summary>A path may have an equals sign too, as in <c>runs/lr=0.1/Net.py</c>.</summary>
    private static (string Name, string Path) NameAndPath(string text)
    {
        if (File.Exists(text) || text.Split('=', 2) is not [var name, var path] || name.AsSpan().ContainsAny("/\\"))
            return (PythonPlugin.NameOf(text), text);
        return (name, path);
    }

    private sealed record Outcome(ModelSet Models, IReadOnlyDictionary<string, string> LeftOut);
}
