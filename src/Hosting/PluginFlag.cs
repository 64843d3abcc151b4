using System.CommandLine;
using System.Runtime.CompilerServices;
using DeepTime.Engine.Models;

namespace DeepTime.Hosting;

/// <summary>Turns <c>--plugin</c> into the models that a command works with.</summary>
public static class PluginFlag
{
    /// <summary>A library is loaded once for a command line, however many of its parts ask.</summary>
    private static readonly ConditionalWeakTable<ParseResult, ModelSet> Loaded = [];

    /// <summary>The built-in models, and those of the plug-ins if the command takes any.</summary>
    public static ModelSet ModelsOf(ParseResult parsed) => Loaded.GetValue(parsed, Load);

    private static ModelSet Load(ParseResult parsed)
    {
        if (!parsed.CommandResult.Command.Options.Contains(HostFlags.Plugin.Option))
            return ModelSet.BuiltIn;
        return HostFlags.Plugin.Texts(parsed).Aggregate(ModelSet.BuiltIn, Plugin.AddTo);
    }
}
