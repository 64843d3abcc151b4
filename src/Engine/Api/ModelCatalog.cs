namespace DeepTime.Engine.Models;

/// <summary>
/// The models that a calling program means when it names no <see cref="ModelSet"/>, as in <c>new TrialSettings</c>.
/// Only that program changes it, and only the engine's public entry points read it.
/// </summary>
public static class ModelCatalog
{
    private static readonly Lock Adding = new();

    public static IReadOnlyList<ModelKind> BuiltIn => ModelSet.BuiltIn.All;

    /// <summary>The built-in models, and then those that were added.</summary>
    public static IReadOnlyList<ModelKind> All => Current.All;

    /// <summary>The same as a value, which later additions leave as it is.</summary>
    public static ModelSet Current { get; private set; } = ModelSet.BuiltIn;

    /// <summary>
    /// Makes a model of the calling program known by its name. Adding the same one again does nothing.
    /// </summary>
    /// <exception cref="InputException">Its name is taken, or it or a setting is not well declared.</exception>
    public static void Add(ModelKind kind)
    {
        lock (Adding)
            Current = Current.With(kind);
    }

    /// <inheritdoc cref="ModelSet.Find"/>
    public static ModelKind? Find(string name) => Current.Find(name);

    /// <inheritdoc cref="ModelSet.Named"/>
    public static ModelKind Named(string name) => Current.Named(name);
}
