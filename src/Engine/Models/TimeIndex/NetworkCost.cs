using DeepTime.Engine.Costs;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Models.TimeIndex.Variants;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.TimeIndex;

/// <summary>
/// The cost of <c>model: deeptime</c>, and the chunk sizes that bound the per-window forms' memory. A product of [a, b]
/// and [b, c] takes 2abc operations; the other factors count passes, calls and copies in the code, roughly.
/// </summary>
internal static class NetworkCost
{
    /// <summary>The memory that a chunk may take on a CPU.</summary>
    private const double ChunkBytes = 600e6;

    /// <summary>
    /// Where each window passes through the network itself, larger chunks than this gain nothing on a CPU.
    /// </summary>
    private const int SmallChunk = 16;

    private const int LargeChunk = 256;

    /// <summary>A forward pass's share of a forward and a backward one.</summary>
    private const double ForwardShare = 0.4;

    /// <summary>
    /// Passes over a layer's output through autograd: the bias, ReLU, dropout and LayerNorm, both ways.
    /// </summary>
    private const double PassesPerLayer = 14;

    private const double CallsPerLayer = 25;

    /// <summary>The tensors of a layer's size that autograd keeps for it.</summary>
    private const double KeptPerLayer = 6;

    /// <summary>
    /// Passes over the weights in one step of the inner Adam, which is written in plain tensor operations.
    /// </summary>
    private const double InnerAdamPasses = 20;

    /// <summary>Copies of the weights that one inner step keeps for the second-order gradient.</summary>
    private const double KeptPerInnerStep = 7;

    /// <summary>
    /// Copies of the weights that are alive at once, with Adam's moments and the temporaries of a step.
    /// </summary>
    private const double CopiesOfWeights = 12;

    /// <summary>Passes over an LSTM's state, and calls, for one time step of both layers and both ways.</summary>
    private const double LstmPasses = 150;

    private const double LstmCalls = 90;

    /// <summary>The tensors of the state's size that autograd keeps for one time step of one layer.</summary>
    private const double KeptPerLstmStep = 12;

    /// <summary>A sine or a cosine takes about as long as this many passes.</summary>
    private const double PassesPerSine = 8;

    public static Cost Estimate(Workload work)
    {
        if (DeepTimeKind.SharesBasis(work.Settings))
            return SharedSolveCost.Estimate(work);

        double scored = WindowSeconds(work, isTraining: false);
        double validation = work.Windows.Validation.Count * scored;
        double test = work.Windows.Test.Count * scored;

        // The Fourier features pass through float64 on their way to float32, which takes five times their final size.
        double fixedBytes = sizeof(float) * (CopiesOfWeights * Parameters(work) + 5 * work.N * Inputs(work));
        double chunkBytes = WindowsAtOnce(work, isTraining: true) * WindowBytes(work, isTraining: true);
        long bytes = work.BaseBytes + (long)(chunkBytes + fixedBytes);
        long held = WindowCosts.HeldBytes(Parameters(work));
        if (!DeepTimeKind.IsTrained(work.Settings))
            return new(0, validation + test, bytes) { HeldBytes = held };

        double adam = Machine.Elementwise(6 * Parameters(work));
        double step = work.BatchSize * WindowSeconds(work, isTraining: true) + adam;
        double epoch = work.StepsPerEpoch * step + validation;
        return new(epoch, work.TypicalEpochs * epoch + test, bytes) { HeldBytes = held };
    }

    /// <summary>The windows that a per-window form takes at once on a CPU.</summary>
    public static int WindowsAtOnce(Workload work, bool isTraining)
    {
        if (DeepTimeKind.Adapts(work.Settings, isTraining))
            return 1;
        bool isSmall = work.Settings.DatetimeCount > 0 || work.Settings.Adaptation == Adaptation.Finetune;
        return (int)Math.Clamp(ChunkBytes / WindowBytes(work, isTraining), 1, isSmall ? SmallChunk : LargeChunk);
    }

    /// <summary>What autograd keeps for one window.</summary>
    public static double WindowBytes(Workload work, bool isTraining)
    {
        var settings = work.Settings;
        double system = Math.Min(work.L, work.D);
        double ridge = 3 * work.N * work.D + 5 * system * system;
        double pass = work.N * (Inputs(work) + KeptPerLayer * settings.Layers * work.W);

        // Without datetime features, one pass through the network serves all windows.
        double ownPass = settings.DatetimeCount > 0 ? pass : 0;
        double floats = settings switch
        {
            { Backbone: Backbone.Lstm } => ridge + work.N * LstmModel.Layers * KeptPerLstmStep * work.W,
            { Adaptation: Adaptation.Maml } when isTraining => settings.InnerSteps
                * (2 * pass + KeptPerInnerStep * Parameters(work)),
            _ when DeepTimeKind.Adapts(settings, isTraining) => 2 * pass + CopiesOfWeights * Parameters(work),
            { Adaptation: Adaptation.Ridge } => ridge + ownPass,
            _ => ownPass,
        };
        return Workload.BytesPerValue * work.N * work.Channels + sizeof(float) * floats;
    }

    public static double Parameters(Workload work)
    {
        if (work.Settings.Backbone == Backbone.Lstm)
            return LstmModel.Gates * work.W * (work.Channels + (2 * LstmModel.Layers - 1) * work.W);

        // Beside its weight, each layer has a bias, a gain and a shift.
        int layers = work.Settings.Layers;
        return work.W * (Inputs(work) + (layers - 1) * work.W + 3 * layers);
    }

    /// <summary>A forward and a backward pass of the network through autograd, over this many points.</summary>
    private static double PassSeconds(Workload work, double points)
    {
        // The first layer takes two products, since its input needs no gradient. Each later one takes three.
        int layers = work.Settings.Layers;
        double products = points * work.W * (4 * Inputs(work) + 6 * (layers - 1) * work.W);
        double gatheringTheGradient = 4 * Parameters(work);
        double passes = PassesPerLayer * layers * points * work.W + gatheringTheGradient;
        return Machine.Float32(products) + Machine.Elementwise(passes) + Machine.Calls(CallsPerLayer * layers);
    }

    /// <summary>The width of the first layer's input.</summary>
    private static double Inputs(Workload work) =>
        work.Settings.Backbone switch
        {
            Backbone.Fourier => work.Settings.FourierFeatures,
            Backbone.Mlp => work.W,
            _ => 1 + work.Settings.DatetimeCount,
        };

    private static double WindowSeconds(Workload work, bool isTraining)
    {
        var settings = work.Settings;
        double share = isTraining ? 1 : ForwardShare;
        if (settings.Backbone == Backbone.Lstm)
            return share * (RidgeSeconds(work) + work.N * LstmStepSeconds(work));

        double input = settings.DatetimeCount > 0 ? Machine.Elementwise(PassesPerSine * work.N * Inputs(work)) : 0;
        if (settings.Adaptation == Adaptation.Ridge)
            return input + share * (PassSeconds(work, work.N) + RidgeSeconds(work));

        double output = share * PassSeconds(work, work.H);
        if (DeepTimeKind.Adapts(settings, isTraining))
        {
            // Differentiating the inner steps again takes twice as long as they do.
            double innerStep = PassSeconds(work, work.L) + Machine.Elementwise(InnerAdamPasses * Parameters(work));
            return input + output + (isTraining ? 3 : 1) * settings.InnerSteps * innerStep;
        }

        // Without datetime features, one output serves a whole chunk.
        double errors = Machine.Elementwise(6 * work.N * work.Channels);
        if (settings.DatetimeCount > 0)
            return errors + (input + output);
        return errors + output / WindowsAtOnce(work, isTraining: true);
    }

    /// <summary>One window's Gram matrix, right-hand side and Cholesky solve, forward and back.</summary>
    private static double RidgeSeconds(Workload work)
    {
        double system = Math.Min(work.L, work.D);
        return Machine.Float32(6 * work.L * work.D * (system + work.Channels) + 12 * system * system * system);
    }

    /// <summary>
    /// One window's time step, forward and back. The calls and the weights' gradient are shared by a chunk.
    /// </summary>
    private static double LstmStepSeconds(Workload work)
    {
        double own = Machine.Float32(6 * Parameters(work)) + Machine.Elementwise(LstmPasses * work.W);
        double shared = Machine.Calls(LstmCalls) + Machine.Elementwise(4 * Parameters(work));
        return own + shared / Math.Min(work.BatchSize, WindowsAtOnce(work, isTraining: true));
    }
}
