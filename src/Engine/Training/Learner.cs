using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Python;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Training;

/// <summary>A network with its optimiser and its best weights so far, which the training loop drives.</summary>
internal abstract class Learner
{
    /// <summary>softplus(λ), or null without a ridge regressor.</summary>
    public virtual double? Penalty => null;

    /// <summary>Gives a network its optimiser, and both their place in the checkpoints.</summary>
    /// <param name="prefix">Before its names there. Only the network without one keeps best weights.</param>
    public static Learner For(NetworkToTrain network, ModelContext context, Checkpoints checkpoints, string prefix)
    {
        if (network.Model is not PythonNetwork python)
            return new OwnLearner((NetworkModel)network.Model, network.BatchAt, context, checkpoints, prefix);
        checkpoints.InPython[$"{prefix}network."] = python;
        return new PythonLearner(python, network.BatchAt, context.Settings);
    }

    /// <summary>Allocates what only training needs, in the current dispose scope.</summary>
    public virtual void PrepareTraining() { }

    /// <summary>Returns the batch's loss and the gradient's norm. Either may be not finite.</summary>
    /// <param name="step">This network's, counted from 0.</param>
    public abstract (double Loss, double Norm) Step(long step, int epoch);

    public abstract void KeepAsBest();

    public abstract void GoBackToBest();

    private sealed class OwnLearner : Learner
    {
        private readonly NetworkModel _model;
        private readonly Func<long, Batch> _batchAt;
        private readonly Optimiser _optimiser;
        private readonly Matrix _best;

        public OwnLearner(
            NetworkModel model,
            Func<long, Batch> batchAt,
            ModelContext context,
            Checkpoints checkpoints,
            string prefix
        )
        {
            _model = model;
            _batchAt = batchAt;
            _optimiser = new(context.Settings, model.Parameters, context.Kernels);
            checkpoints.Vectors[prefix + "weights"] = model.Parameters.Values;
            if (prefix.Length == 0)
            {
                _best = context.Kernels.Zeros(1, model.Parameters.Values.Columns);
                checkpoints.Vectors["best_weights"] = _best;
            }
            checkpoints.Vectors[prefix + "adam_mean"] = _optimiser.Mean;
            checkpoints.Vectors[prefix + "adam_variance"] = _optimiser.Variance;
        }

        public override double? Penalty => _model.Parameters.Penalty;

        public override void PrepareTraining() => _model.PrepareTraining();

        public override (double Loss, double Norm) Step(long step, int epoch)
        {
            double loss = _model.ComputeGradient(_batchAt(step));
            return (loss, double.IsFinite(loss) ? _optimiser.Step(epoch, step + 1) : double.NaN);
        }

        public override void KeepAsBest() => _best.CopyFrom(_model.Parameters.Values.AsTensor());

        public override void GoBackToBest() => _model.Parameters.Values.CopyFrom(_best.AsTensor());
    }

    private sealed class PythonLearner(PythonNetwork network, Func<long, Batch> batchAt, TrialSettings settings)
        : Learner
    {
        public override (double Loss, double Norm) Step(long step, int epoch) =>
            network.Step(batchAt(step), Optimiser.Rates(settings, epoch).Network);

        public override void KeepAsBest() => network.KeepAsBest();

        public override void GoBackToBest() => network.GoBackToBest();
    }
}
