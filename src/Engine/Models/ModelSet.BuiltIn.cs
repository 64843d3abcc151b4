using DeepTime.Engine.Models.Baselines;
using DeepTime.Engine.Models.TimeIndex;

namespace DeepTime.Engine.Models;

// A model is built in as soon as it has its line here.
public sealed partial class ModelSet
{
    /// <summary>The models that come with the library.</summary>
    public static ModelSet BuiltIn { get; } = new([.. BuiltInKinds.Select(kind => kind with { IsBuiltIn = true })]);

    private static ModelKind[] BuiltInKinds =>
        [
            DeepTimeKind.Kind,
            LinearModel.Kind,
            NaiveModel.Repeat,
            NaiveModel.Seasonal,
            Neural.NHitsModel.Kind,
            Local.ThetaModel.Kind,
            Local.DynamicThetaModel.Kind,
            Local.SeasonalMeanKind.Kind,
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
}
