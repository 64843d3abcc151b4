using DeepTime.Engine;

namespace DeepTime.Fuzz;

/// <summary>Tells a clear refusal from a finding.</summary>
internal static class Refusals
{
    /// <summary>Is told each refusal's message, if it is set.</summary>
    public static Action<string>? Report { get; set; }

    /// <summary>Null if the file is refused by a message that has one of these names for it.</summary>
    public static T? Read<T>(Func<T> read, params string[] names)
        where T : class
    {
        try
        {
            return read();
        }
        catch (InputException refusal) when (names.Any(refusal.Message.Contains))
        {
            Report?.Invoke(refusal.Message);
            return null;
        }
    }

    /// <summary>Uses what was read. That may be refused too, by code that no longer knows the file's name.</summary>
    public static void Use(Action use)
    {
        try
        {
            use();
        }
        catch (InputException refusal)
        {
            Report?.Invoke(refusal.Message);
        }
    }
}
