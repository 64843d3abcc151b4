using System.Runtime.CompilerServices;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>Bias, ReLU, dropout and LayerNorm in one pass over rows of whole vectors, and their gradient.</summary>
internal static unsafe class ActivationLoops<T>
    where T : unmanaged, IFloats<T>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Forward(Activation layer, DropoutMask mask, Matrix output, int first, int end)
    {
        int width = output.Columns;
        float* bias = layer.Parameters.Row(Activation.BiasRow);
        float* gain = layer.Parameters.Row(Activation.GainRow);
        float* shift = layer.Parameters.Row(Activation.ShiftRow);
        for (int row = first; row < end; row++)
        {
            float* hidden = layer.Hidden.Row(row);
            float* to = output.Row(row);
            T sum = default;
            T squares = default;
            for (int i = 0; i < width; i += T.Lanes)
            {
                var x = T.Load(hidden + i) + T.Load(bias + i);
                var rectified = x.ZeroWhereLess(x, default);
                x = rectified * T.Dropout(mask, (uint)(row * width + i));
                x.Store(hidden + i);
                sum += x;
            }
            float average = sum.Sum() / width;
            var mean = T.All(average);
            for (int i = 0; i < width; i += T.Lanes)
            {
                var deviation = T.Load(hidden + i) - mean;
                squares += deviation * deviation;
            }
            float inverse = 1 / MathF.Sqrt(squares.Sum() / width + TensorKernels.NormEpsilon);
            for (int i = 0; i < width; i += T.Lanes)
            {
                var normal = (T.Load(hidden + i) - mean) * T.All(inverse);
                var result = normal * T.Load(gain + i) + T.Load(shift + i);
                result.Store(to + i);
            }
            layer.Statistics.Row(row)[Activation.MeanColumn] = average;
            layer.Statistics.Row(row)[Activation.InverseSdColumn] = inverse;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Backward(Activation layer, float dropoutScale, Matrix gradient, Matrix parameterGradients)
    {
        int width = gradient.Columns;
        float* gain = layer.Parameters.Row(Activation.GainRow);
        float* biasSum = parameterGradients.Row(Activation.BiasRow);
        float* gainSum = parameterGradients.Row(Activation.GainRow);
        float* shiftSum = parameterGradients.Row(Activation.ShiftRow);
        new Span<float>(biasSum, Activation.ParameterRows * width).Clear();
        for (int row = 0; row < gradient.Rows; row++)
        {
            float* hidden = layer.Hidden.Row(row);
            float* outer = gradient.Row(row);
            T mean = T.All(layer.Statistics.Row(row)[Activation.MeanColumn]);
            T inverse = T.All(layer.Statistics.Row(row)[Activation.InverseSdColumn]);
            T sum = default;
            T along = default;
            for (int i = 0; i < width; i += T.Lanes)
            {
                T g = T.Load(outer + i);
                T normal = (T.Load(hidden + i) - mean) * inverse;
                (T.Load(gainSum + i) + g * normal).Store(gainSum + i);
                (T.Load(shiftSum + i) + g).Store(shiftSum + i);
                g *= T.Load(gain + i);
                sum += g;
                along += g * normal;
            }

            // Through LayerNorm, the gradient loses its mean and its component along the normalised values.
            var meanGradient = T.All(sum.Sum() / width);
            var slope = T.All(along.Sum() / width) * inverse;
            var factor = inverse * T.All(dropoutScale);
            for (int i = 0; i < width; i += T.Lanes)
            {
                var x = T.Load(hidden + i);
                var scaled = T.Load(outer + i) * T.Load(gain + i);
                var inner = (scaled - meanGradient - (x - mean) * slope) * factor;

                // A hidden value is positive only where both ReLU and dropout let it through.
                inner = inner.OnlyWherePositive(x);
                inner.Store(outer + i);
                (T.Load(biasSum + i) + inner).Store(biasSum + i);
            }
        }
    }
}
