using DeepTime.Engine.Data;

namespace DeepTime.Engine.Settings;

/// <summary>DeepTime's own settings, for each of which <see cref="TrialSettings"/> has a property.</summary>
internal static class DeepTimeSettings
{
    public static readonly Setting<IReadOnlyList<double>> Scales = Setting.Positives(
        "scales",
        [0.01, 0.1, 1, 5, 10, 20, 50, 100],
        maximum: 1e6,
        "Standard deviations of the Fourier frequencies, which are split equally over them."
    );

    public static readonly Setting<int> FourierFeatureCount = Setting.Whole(
        "fourier_features",
        4096,
        2,
        1 << 20,
        "Sines and cosines in all. Divisible by twice the number of scales."
    );

    public static readonly Setting<double> LambdaInit = Setting.Number(
        "lambda_init",
        0,
        -50,
        1e6,
        "Initial λ. The ridge penalty is softplus(λ)."
    );

    public static readonly Setting<double> LambdaLearningRate = Setting.Number(
        "lambda_learning_rate",
        1,
        0,
        1e30,
        "Adam's peak rate for λ."
    );

    public static readonly Setting<IReadOnlyList<string>?> DatetimeFeatures = FeatureNames(
        "datetime_features",
        "Calendar inputs beside the time index. `true` chooses them by the sampling step."
    );

    public static readonly Setting<Backbone> Backbone = Setting.Choice(
        "backbone",
        Settings.Backbone.Fourier,
        "The network that gives the features. `lstm` takes only `ridge`, without datetime features."
    );

    public static readonly Setting<Adaptation> Adaptation = Setting.Choice(
        "adaptation",
        Settings.Adaptation.Ridge,
        "How the network adapts to each lookback window."
    );

    public static readonly Setting<int> InnerSteps = Setting.Whole(
        "inner_steps",
        10,
        1,
        10_000,
        "Adam steps on each lookback window, for `local`, `finetune` and `maml`."
    );

    public static readonly Setting<double> InnerLearningRate = Setting.Positive(
        "inner_learning_rate",
        0.001,
        1e6,
        "The rate of those steps."
    );

    /// <summary>
    /// Declares a setting that names features. As <c>true</c> it is null, and as <c>false</c> it is empty.
    /// </summary>
    private static Setting<IReadOnlyList<string>?> FeatureNames(string name, string description)
    {
        string[] featureNames = [.. DatetimeFeature.All.Select(feature => feature.Name)];
        var rule = ValueRule.Flag.Or(ValueRule.Choice(featureNames).List());
        return new(name, rule, [], description, Parse, Format);

        static IReadOnlyList<string>? Parse(string text) =>
            text switch
            {
                "true" => null,
                "false" => [],
                _ => ValueRule.Items(text),
            };

        static string Format(IReadOnlyList<string>? names) =>
            names switch
            {
                null => "true",
                [] => "false",
                _ => ValueRule.Join(names),
            };
    }
}
