namespace DeepTime.Engine.Settings;

/// <summary>The network that maps a time index to features.</summary>
public enum Backbone
{
    Fourier,
    Mlp,
    Siren,
    Lstm,
}

/// <summary>How the network adapts to a lookback window.</summary>
public enum Adaptation
{
    Ridge,
    None,
    Local,
    Finetune,
    Maml,
}

/// <summary>The level that is subtracted from a lookback window and added back to its forecast.</summary>
public enum Centering
{
    None,
    Mean,
    Last,
}

/// <summary>What training minimises. Validation and the test are scored in the same way whatever this is.</summary>
public enum Loss
{
    Mse,
    Mae,
    Huber,

    /// <summary>The absolute error over each series' own naive error. It needs a panel.</summary>
    Mase,
}

/// <summary>How the learning rate goes on after the warm-up.</summary>
public enum Schedule
{
    /// <summary>Down half a cosine, toward 0 after the last epoch.</summary>
    Cosine,
    Constant,

    /// <summary>Halved with each epoch after the second, or after the warm-up.</summary>
    Halving,

    /// <summary>Halved after a third of the epochs, and again after two thirds.</summary>
    Thirds,
}

/// <summary>The validation errors that a trial records for each epoch.</summary>
internal enum EpochErrors
{
    Mse,
    All,
}
