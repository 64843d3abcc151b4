using DeepTime.Engine.Data;

namespace DeepTime.Engine.Effects;

/// <summary>What a table's training part says of its covariates. An export keeps it, as it keeps the scaler.</summary>
/// <param name="Channels">The effect on each channel.</param>
/// <param name="Scaler">Of the covariates that windows have.</param>
internal sealed record TableEffects(Effect[] Channels, Scaler Scaler)
{
    public static TableEffects Fit(Dataset table)
    {
        int rows = table.Shape.Split.TrainEnd;
        double[][] columns = table.CovariatesOf(0);
        var effects = table.Channels.Select(values =>
            EffectFit.Of(values.AsSpan(0, rows), columns, table.Shape.Season)
        );
        return new([.. effects], Scaler.Of([.. columns.Take(table.Shape.Covariates).Select(column => column[..rows])]));
    }

    /// <summary>Whether they are for as many covariates and events as this table has.</summary>
    public bool Suit(DataShape table)
    {
        int columns = table.Covariates + table.Events;
        return Scaler.Mean.Length == table.Covariates
            && Channels.All(effect => effect.Coefficients.Length == 0 || effect.Coefficients.Length == columns)
            && Channels.All(effect => effect.Closures.All(closure => closure.Column < columns));
    }

    /// <summary>[covariates, rows], standardised.</summary>
    public ChannelArray Standardised(Dataset table)
    {
        const double Farthest = 1e6;
        var covariates = new ChannelArray(table.Shape.Covariates, table.Shape.Split.TestEnd);
        for (int index = 0; index < covariates.Channels; index++)
        {
            double[] column = table.CovariatesOf(0)[index];
            for (int row = 0; row < covariates.Rows; row++)
                covariates[index][row] = (float)Math.Clamp(Scaler.Standardise(index, column[row]), -Farthest, Farthest);
        }
        return covariates;
    }
}
