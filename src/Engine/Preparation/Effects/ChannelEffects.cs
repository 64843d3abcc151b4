using DeepTime.Engine.Data;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Effects;

/// <summary>What the training part says of the covariates on a shared clock. An export keeps it.</summary>
/// <param name="Channels">The effect on each channel.</param>
/// <param name="Scaler">Of the covariates that windows have.</param>
internal sealed record ChannelEffects(Effect[] Channels, Scaler Scaler)
{
    public static ChannelEffects Fit(Dataset data)
    {
        int rows = data.Shape.Split.TrainEnd;
        double[][] columns = data.CovariatesOf(0);
        var effects = data.Channels.Select(values =>
            EffectFit.Of(values.AsSpan(0, rows), columns, data.Shape.Season)
        );
        return new([.. effects], Scaler.Of([.. columns.Take(data.Shape.Covariates).Select(column => column[..rows])]));
    }

    /// <summary>Whether they are for as many covariates and events as this data has.</summary>
    public bool Suit(DataShape data)
    {
        int columns = data.Covariates + data.Events;
        return Scaler.Mean.Length == data.Covariates
            && Channels.All(effect => effect.Coefficients.Length == 0 || effect.Coefficients.Length == columns)
            && Channels.All(effect => effect.Closures.All(closure => closure.Column < columns));
    }

    /// <summary>[covariates, rows], standardised.</summary>
    public ChannelArray Standardised(Dataset data)
    {
        const double Farthest = 1e6;
        var covariates = new ChannelArray(data.Shape.Covariates, data.Shape.Split.TestEnd);
        for (int index = 0; index < covariates.Channels; index++)
        {
            double[] column = data.CovariatesOf(0)[index];
            for (int row = 0; row < covariates.Rows; row++)
                covariates[index][row] = (float)Math.Clamp(Scaler.Standardise(index, column[row]), -Farthest, Farthest);
        }
        return covariates;
    }
}
