using System.Diagnostics;
using System.Text.Json;

namespace DeepTime.Tests.Support;

/// <summary>Waits for a condition. The limits only end a test that has hung; they are no measure of speed.</summary>
internal static class Wait
{
    public static Task UntilAsync(Func<bool> condition, Func<string> what, int seconds = 120) =>
        ForAsync(() => Task.FromResult(condition()), holds => holds, _ => what(), seconds);

    public static async Task<T> ForAsync<T>(
        Func<Task<T>> read,
        Func<T, bool> condition,
        Func<T, string> what = null,
        int seconds = 120
    )
    {
        var watch = Stopwatch.StartNew();
        while (true)
        {
            var value = await read();
            if (condition(value))
                return value;
            if (watch.Elapsed.TotalSeconds > seconds)
            {
                string awaited = what?.Invoke(value) ?? $"a change in {JsonSerializer.Serialize(value)}";
                Assert.Fail($"Waited {seconds} s for {awaited}");
            }
            await Task.Delay(50);
        }
    }
}
