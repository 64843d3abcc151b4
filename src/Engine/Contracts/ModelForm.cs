using DeepTime.Engine.Models.Local;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models;

/// <summary>
/// A model without its data. A protocol cuts and scales the windows or the histories that each form needs.
/// </summary>
internal abstract record ModelForm;

/// <summary>A network, which the engine trains on batches of windows.</summary>
internal sealed record WindowForm(Func<ModelBuilder, WindowModel> Create) : ModelForm;

/// <summary>A model that fits itself to each history.</summary>
internal sealed record SeriesForm(Func<TrialSettings, SeriesModel> Create) : ModelForm;

/// <summary>A linear map from a window's inputs to its horizon, fitted in closed form.</summary>
/// <param name="Solve">
/// From the training windows' mean products of the inputs with the inputs and the horizon, [..., inputs, inputs + H],
/// to the map, [..., inputs, H]. It may overwrite them.
/// </param>
internal sealed record LinearForm(Func<Tensor, TrialSettings, Tensor> Solve) : ModelForm
{
    /// <summary>The centred lookback, and then each covariate over the whole window.</summary>
    public static int InputsOf(ModelContext context) =>
        context.Settings.Lookback + context.Data.Shape.Covariates * context.Settings.WindowLength;
}
