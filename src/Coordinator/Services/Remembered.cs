namespace DeepTime.Coordinator.Services;

/// <summary>The values that were computed last. One that is null is computed again when it is next asked for.</summary>
internal sealed class Remembered<TKey, TValue>(int most)
    where TKey : notnull
    where TValue : class
{
    private readonly OrderedDictionary<TKey, TValue> _values = [];

    public TValue? Get(TKey key, Func<TValue?> compute)
    {
        lock (_values)
        {
            if (_values.TryGetValue(key, out var known))
                return known;
        }
        if (compute() is not { } value)
            return null;
        lock (_values)
        {
            if (_values.Count >= most)
                _values.RemoveAt(0);
            _values[key] = value;
        }
        return value;
    }
}
