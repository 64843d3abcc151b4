using MathNet.Numerics.Distributions;

namespace DeepTime.Sweeps.Search;

/// <summary>
/// Looks for the untried values with the most expected improvement. It scores a pool of places, all over the space and
/// near the best so far, and then climbs from the most promising.
/// </summary>
internal sealed class ImprovementFinder(LossModel model, Random random, Func<string[], bool> isNew)
{
    private const int FarPlaces = 300;
    private const int NearPlaces = 300;
    private const int Climbs = 3;
    private const int StepsPerClimb = 80;

    /// <summary>A step's length is drawn between these, evenly in the logarithm.</summary>
    private const double ShortestStep = 0.002;

    private const double LongestStep = 0.3;

    /// <summary>
    /// Below this many deviations, the improvement is taken from its asymptote, since it would underflow.
    /// </summary>
    private const double FarBelow = -6;

    private readonly bool[] _isOrdered = [.. model.Ranges.Select(range => range.IsOrdered)];
    private double _best = model.Leaders.Min(place => model.Process.Predict(place).Mean);

    /// <summary>Null if it finds nothing that has not been tried.</summary>
    public string[]? Next()
    {
        var far = Enumerable.Range(0, FarPlaces).Select(_ => model.Ranges.Select(_ => random.NextDouble()).ToArray());
        var near = Enumerable.Range(0, NearPlaces).Select(index => Step(model.Leaders[index % model.Leaders.Count]));
        var starts = far.Concat(near).Select(Score).OrderByDescending(option => option.Worth).Take(Climbs).ToList();
        var chosen = starts.ConvertAll(Climb).MaxBy(option => option.Worth)!;
        if (double.IsNegativeInfinity(chosen.Worth))
            return null;

        double believed = model.Process.Predict(chosen.Place).Mean;
        model.Process.Add(chosen.Place, believed, isExact: true);
        _best = Math.Min(_best, believed);
        return chosen.Values;
    }

    /// <summary>The logarithm of the expected improvement.</summary>
    private static double Worth(double gain, double deviation)
    {
        double z = gain / deviation;
        if (z < FarBelow)
            return Math.Log(deviation) + Normal.PDFLn(0, 1, z) - 2 * Math.Log(-z);
        return Math.Log(deviation * (Normal.PDF(0, 1, z) + z * Normal.CDF(0, 1, z)));
    }

    private Option Climb(Option option)
    {
        for (int step = 0; step < StepsPerClimb; step++)
        {
            var next = Score(Step(option.Place));
            if (next.Worth > option.Worth)
                option = next;
        }
        return option;
    }

    /// <summary>Moves along one range for certain, and along each of the others by chance.</summary>
    private double[] Step(double[] from)
    {
        double length = ShortestStep * Math.Pow(LongestStep / ShortestStep, random.NextDouble());
        int certain = random.Next(from.Length);
        double[] place = [.. from];
        for (int axis = 0; axis < place.Length; axis++)
        {
            bool moves = axis == certain || (_isOrdered[axis] && random.Next(2) == 0);
            if (moves && _isOrdered[axis])
                place[axis] = Math.Clamp(place[axis] + Normal.Sample(random, 0, length), 0, 1);
            else if (moves)
                place[axis] = random.NextDouble();
        }
        return place;
    }

    /// <summary>A place is scored as the values that it would be rounded to.</summary>
    private Option Score(double[] near)
    {
        string[] values = [.. model.Ranges.Select((range, axis) => range.ValueAt(near[axis]))];
        double[] place = LossModel.PlaceOf(model.Ranges, values);
        if (!isNew(values))
            return new(values, place, double.NegativeInfinity);
        var (mean, deviation) = model.Process.Predict(place);
        return new(values, place, Worth(_best - mean, deviation));
    }

    private sealed record Option(string[] Values, double[] Place, double Worth);
}
