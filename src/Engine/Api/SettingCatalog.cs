using System.ComponentModel;
using DeepTime.Engine.Models;

namespace DeepTime.Engine.Settings;

/// <summary>The settings of the models in <see cref="ModelCatalog"/>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class SettingCatalog
{
    /// <inheritdoc cref="ModelSet.Settings"/>
    public static IReadOnlyList<Setting> All => ModelCatalog.Current.Settings;

    /// <summary>The same for any models.</summary>
    public static IReadOnlyList<Setting> Of(IReadOnlyList<ModelKind> models) => ModelSet.SettingsOf(models);
}
