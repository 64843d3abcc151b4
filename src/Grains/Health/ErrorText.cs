using DeepTime.Engine;
using DeepTime.Storage;

namespace DeepTime.Grains.Health;

/// <summary>Words for why work is held up.</summary>
public static class ErrorText
{
    /// <summary>Orleans' own messages hold whole requests and stack traces.</summary>
    public static string Describe(Exception error) =>
        error switch
        {
            StoreUnavailableException or InputException => error.Message,
            TimeoutException or OrleansException =>
                "A silo does not answer. Work goes on when it does, or once it is declared dead.",
            _ => error.Message.Split('\n')[0],
        };
}
