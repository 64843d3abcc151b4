using System.Text.RegularExpressions;
using DeepTime.Engine.Models.Baselines;
using DeepTime.Engine.Models.TimeIndex;

namespace DeepTime.Engine.Models;

/// <summary>The models that this process knows.</summary>
public static partial class ModelCatalog
{
    /// <summary>Keys of a sweep file and columns of its results, which no model may declare as a setting.</summary>
    private static readonly string[] Reserved =
    [
        "model",
        "dataset",
        "mu",
        "features",
        "device",
        "id",
        "state",
        "seconds",
        "steps",
        "n",
    ];

    private static readonly Lock Adding = new();

    public static IReadOnlyList<ModelKind> BuiltIn { get; } =
    [
        DeepTimeModel.Kind,
        LinearModel.Kind,
        NaiveModel.Repeat,
        NaiveModel.Seasonal,
        Neural.NHitsModel.Kind,
        Local.ThetaModel.Kind,
        Local.DynamicThetaModel.Kind,
        Local.SeasonalMeanModel.Kind,
        Local.EtsModel.Kind,
        Local.ArimaModel.Kind,
        Local.CrostonModel.Kind,
        Local.ProphetModel.Kind,
        Local.GaussianProcessModel.Kind,
        Neural.NBeatsModel.Kind,
        Neural.DLinearModel.Kind,
        Neural.LinearMlpModel.Kind,
        Neural.PatchTstModel.Kind,
        Neural.ITransformerModel.Kind,
        Neural.InformerModel.Kind,
        Neural.AutoformerModel.Kind,
        Neural.FedformerModel.Kind,
        Neural.NonstationaryModel.Kind,
        Neural.EtsformerModel.Kind,
        Neural.DeepArModel.Kind,
        Neural.LogTransModel.Kind,
    ];

    /// <summary>The built-in models, and then those that were added.</summary>
    public static IReadOnlyList<ModelKind> All { get; private set; } = BuiltIn;

    /// <summary>
    /// Makes a model of the calling program known by its name. Adding the same one again does nothing.
    /// </summary>
    /// <exception cref="InputException">Its name is taken, or it or a setting is not well declared.</exception>
    public static void Add(ModelKind kind)
    {
        Check(kind);
        lock (Adding)
        {
            var known = Find(kind.Name);
            if (ReferenceEquals(known, kind) || (kind.Build is not null && known?.Build == kind.Build))
                return;
            if (known is not null)
                throw new InputException($"There is a model named {kind.Name} already. Give this one another name.");
            All = [.. All, kind];
        }
    }

    /// <summary>Null if there is none of that name.</summary>
    public static ModelKind? Find(string name)
    {
        // Every read of a setting comes through here, so this spares an enumerator.
        var all = All;
        for (int index = 0; index < all.Count; index++)
        {
            if (all[index].Name == name)
                return all[index];
        }
        return null;
    }

    /// <exception cref="InputException">There is none of that name.</exception>
    public static ModelKind Named(string name) =>
        Find(name)
        ?? throw new InputException(
            $"There is no model '{name}'. {Spelling.Suggest(name, All.Select(kind => kind.Name))} "
                + "A model from a plug-in needs that plug-in loaded, as by --plugin."
        );

    private static void Check(ModelKind kind)
    {
        const string NameRule = "must start with a lower-case letter, and have only those, digits and underscores";
        if (!PlainName().IsMatch(kind.Name))
            throw new InputException($"The model's name '{Spelling.Shorten(kind.Name)}' {NameRule}.");
        if (!(kind.Mu > 0))
            throw new InputException($"The model {kind.Name} has a Mu of {kind.Mu}; it must be above 0.");
        foreach (var setting in kind.Settings)
        {
            string place = $"The setting '{Spelling.Shorten(setting.Name)}' of the model {kind.Name}";
            if (!PlainName().IsMatch(setting.Name))
                throw new InputException($"{place} {NameRule}.");
            if (Reserved.Contains(setting.Name))
                throw new InputException($"{place} has a name that sweeps use themselves. Give it another.");
            if (setting.Default is { } value && setting.Rule.Canonical(value) != value)
                throw new InputException($"{place} has the default {value}; it must be {setting.Rule.Expected}.");
        }
    }

    [GeneratedRegex(@"\A[a-z][a-z0-9_]{0,59}\z")]
    private static partial Regex PlainName();
}
