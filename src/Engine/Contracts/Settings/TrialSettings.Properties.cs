namespace DeepTime.Engine.Settings;

// The settings that can be given by property. Each one's declaration has its meaning, range and default.
/// <summary>The built-in settings, as properties.</summary>
public sealed partial record TrialSettings
{
    public required int Horizon
    {
        get => Get(SharedSettings.Horizon);
        init => Set(SharedSettings.Horizon, value);
    }

    public required int Lookback
    {
        get => Get(SharedSettings.Lookback);
        init => Set(SharedSettings.Lookback, value);
    }

    public int Seed
    {
        get => Get(SharedSettings.Seed);
        init => Set(SharedSettings.Seed, value);
    }

    public Backbone Backbone
    {
        get => Get(DeepTimeSettings.Backbone);
        init => Set(DeepTimeSettings.Backbone, value);
    }

    public Adaptation Adaptation
    {
        get => Get(DeepTimeSettings.Adaptation);
        init => Set(DeepTimeSettings.Adaptation, value);
    }

    public int InnerSteps
    {
        get => Get(DeepTimeSettings.InnerSteps);
        init => Set(DeepTimeSettings.InnerSteps, value);
    }

    public double InnerLearningRate
    {
        get => Get(DeepTimeSettings.InnerLearningRate);
        init => Set(DeepTimeSettings.InnerLearningRate, value);
    }

    /// <summary>Null chooses them by the sampling step.</summary>
    public IReadOnlyList<string>? DatetimeFeatures
    {
        get => Get(DeepTimeSettings.DatetimeFeatures);
        init => Set(DeepTimeSettings.DatetimeFeatures, value);
    }

    public IReadOnlyList<double> Scales
    {
        get => Get(DeepTimeSettings.Scales);
        init => Set(DeepTimeSettings.Scales, value);
    }

    public int FourierFeatures
    {
        get => Get(DeepTimeSettings.FourierFeatureCount);
        init => Set(DeepTimeSettings.FourierFeatureCount, value);
    }

    public double LambdaInit
    {
        get => Get(DeepTimeSettings.LambdaInit);
        init => Set(DeepTimeSettings.LambdaInit, value);
    }

    public double LambdaLearningRate
    {
        get => Get(DeepTimeSettings.LambdaLearningRate);
        init => Set(DeepTimeSettings.LambdaLearningRate, value);
    }

    public int Layers
    {
        get => Get(SharedSettings.Layers);
        init => Set(SharedSettings.Layers, value);
    }

    public int LayerSize
    {
        get => Get(SharedSettings.LayerSize);
        init => Set(SharedSettings.LayerSize, value);
    }

    public double Dropout
    {
        get => Get(SharedSettings.Dropout);
        init => Set(SharedSettings.Dropout, value);
    }

    public int Epochs
    {
        get => Get(SharedSettings.Epochs);
        init => Set(SharedSettings.Epochs, value);
    }

    public int WarmupEpochs
    {
        get => Get(SharedSettings.WarmupEpochs);
        init => Set(SharedSettings.WarmupEpochs, value);
    }

    public int Patience
    {
        get => Get(SharedSettings.Patience);
        init => Set(SharedSettings.Patience, value);
    }

    public int BatchSize
    {
        get => Get(SharedSettings.BatchSize);
        init => Set(SharedSettings.BatchSize, value);
    }

    public int StepsPerEpoch
    {
        get => Get(SharedSettings.StepsPerEpoch);
        init => Set(SharedSettings.StepsPerEpoch, value);
    }

    public double LearningRate
    {
        get => Get(SharedSettings.LearningRate);
        init => Set(SharedSettings.LearningRate, value);
    }

    public double MaxGradientNorm
    {
        get => Get(SharedSettings.MaxGradientNorm);
        init => Set(SharedSettings.MaxGradientNorm, value);
    }

    public Loss Loss
    {
        get => Get(SharedSettings.Loss);
        init => Set(SharedSettings.Loss, value);
    }

    public double TrainFraction
    {
        get => Get(SharedSettings.TrainFraction);
        init => Set(SharedSettings.TrainFraction, value);
    }

    public int EvalStride
    {
        get => Get(SharedSettings.EvalStride);
        init => Set(SharedSettings.EvalStride, value);
    }

    public Centering Center
    {
        get => Get(SharedSettings.Center);
        init => Set(SharedSettings.Center, value);
    }

    public bool Normalize
    {
        get => Get(SharedSettings.Normalize);
        init => Set(SharedSettings.Normalize, value);
    }

    /// <summary>Zero takes it from the sampling step.</summary>
    public int Season
    {
        get => Get(SharedSettings.Season);
        init => Set(SharedSettings.Season, value);
    }

    public double RidgeAlpha
    {
        get => Get(LinearSettings.RidgeAlpha);
        init => Set(LinearSettings.RidgeAlpha, value);
    }

    public bool PerChannel
    {
        get => Get(LinearSettings.PerChannel);
        init => Set(LinearSettings.PerChannel, value);
    }
}
