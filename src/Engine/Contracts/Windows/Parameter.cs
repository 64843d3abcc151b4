namespace DeepTime.Engine.Models.Windows;

/// <summary>
/// How training treats a parameter. Each role has a block of its own in a <see cref="ParameterSet"/>.
/// </summary>
internal enum Role
{
    Weight,

    /// <summary>A ridge regressor's λ, which has a learning rate of its own.</summary>
    Penalty,

    /// <summary>Saved and restored with the weights, and changed only by the model itself.</summary>
    Buffer,
}

/// <summary>The declaration of one of a model's tensors.</summary>
internal sealed record Parameter(string Name, long[] Shape, Initial Initial, Role Role)
{
    /// <summary>The name of the one with <see cref="Role.Penalty"/>: λ before softplus.</summary>
    public const string Lambda = "raw_lambda";

    /// <summary>If a model has any such, a first epoch with a rate of its own trains only those.</summary>
    public bool IsTrainedFirst { get; init; }

    public long Size { get; } = Shape.Aggregate(1L, (size, length) => checked(size * length));
}
