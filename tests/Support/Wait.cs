using System.Diagnostics;

namespace DeepTime.Tests.Support;

/// <summary>Waits for a condition. The limits only end a test that has hung; they are no measure of speed.</summary>
internal static class Wait
{
    public static Task UntilAsync(Func<bool> condition, Func<string> what, int seconds = 120) =>
        ForAsync(() => Task.FromResult(condition()), holds => holds, _ => what(), seconds);

    public static async Task<T> ForAsync<T>(Func<Task<T>> read, Func<T, bool> condition, Func<T, string> what = null, int seconds = 120)
    {
        for (var watch = Stopwatch.StartNew(); ; await Task.Delay(50))
        {
            var value = await read();
            if (condition(value))
                return value;
            if (watch.Elapsed.TotalSeconds > seconds)
                Assert.Fail(
                    $"Waited {seconds} s for {what?.Invoke(value) ?? $"a change in {System.Text.Json.JsonSerializer.Serialize(value)}"}"
                );
        }
    }
}
