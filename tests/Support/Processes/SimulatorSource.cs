using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace DeepTime.Tests.Support;

/// <summary>
/// Writes the simulator's forwarding functions, one for each native function that TorchSharp imports.
/// </summary>
internal static partial class SimulatorSource
{
    /// <summary>simulator.cpp has these itself.</summary>
    private static readonly string[] Replaced =
    [
        "THSTorchCuda_is_available",
        "THSTorchCuda_device_count",
        "THSTorchCuda_synchronize",
        "THSTorch_get_and_reset_last_err",
        "THSTensor_device_type",
        "THSTensor_device_index",
        "THSTensor_cpu",
        "THSTensor_dispose",
    ];

    public static string Forwards()
    {
        var imports = typeof(TorchSharp.torch)
            .Assembly.GetType("TorchSharp.PInvoke.NativeMethods")
            .GetMethods(BindingFlags.Static | BindingFlags.NonPublic | BindingFlags.Public)
            .Where(method => method.GetCustomAttribute<DllImportAttribute>() is not null)
            .Where(method => !Replaced.Contains(method.Name) && !PassesStruct(method))
            .DistinctBy(method => method.Name)
            .OrderBy(method => method.Name, StringComparer.Ordinal);
        return string.Concat(imports.Select(Forward));
    }

    /// <summary>Only custom autograd nodes do, and nothing here makes one.</summary>
    private static bool PassesStruct(MethodInfo method) =>
        method
            .GetParameters()
            .Select(parameter => parameter.ParameterType)
            .Append(method.ReturnType)
            .Any(type => type is { IsValueType: true, IsPrimitive: false, IsEnum: false } && type != typeof(void));

    /// <summary>Every integer and pointer travels in a register or a stack slot of 64 bits.</summary>
    private static string NativeType(Type type) =>
        type == typeof(double) ? "double"
        : type == typeof(float) ? "float"
        : type == typeof(void) ? "void"
        : "word";

    private static string KindOf(string name) =>
        name switch
        {
            "THSTensor_matmul" or "THSAutograd_grad" or "THSTensor_cummax" or "THSTensor_cummin" => "Uncaught",
            "THSTensor_to_device" or "THSTensor_to_type_and_device" => "Move",
            "THSTensor_copy_" => "Copy",
            "THSTensor_data" => "HostPointer",
            _ when Queries().IsMatch(name) => "Query",
            _ when BlockingReads().IsMatch(name) => "Read",
            _ when name.StartsWith("THSTensor_new", StringComparison.Ordinal) => "Upload",
            _ when name.StartsWith("THSLinalg_cholesky", StringComparison.Ordinal) => "LinearAlgebra",
            _ => "Compute",
        };

    /// <summary>The lists are of the kernels that libtorch 2.10's CUDA library gives to its "jiterator".</summary>
    private static string WhenCompiled(string name) =>
        name switch
        {
            _ when AlwaysCompiled().IsMatch(name) => "Always",
            _ when CompiledForComplex().IsMatch(name) => "ForComplex",
            _ when CompiledForComplexGradient().IsMatch(name) => "ForComplexGradient",
            _ => "Never",
        };

    private static string Forward(MethodInfo method)
    {
        var parameters = method.GetParameters();
        string returned = NativeType(method.ReturnType);
        string declared = string.Join(", ", parameters.Select(p => $"{NativeType(p.ParameterType)} a{p.Position}"));
        string passed = string.Join(", ", parameters.Select(p => $"a{p.Position}"));
        bool makesTensors = TensorMakers().IsMatch(method.Name) && KindOf(method.Name) != "Query";

        var code = new StringBuilder();
        Line($"{returned} {method.Name}({declared}) {{");
        Line($"static auto real = ({returned}(*)({declared}))Real(\"{method.Name}\");");
        Line($"Call call(\"{method.Name}\", {KindOf(method.Name)}, {WhenCompiled(method.Name)});");
        foreach (var parameter in parameters)
            Line(Before(method, parameter, makesTensors));
        Line($"if (!call.Begin()) return{(returned == "void" ? "" : " 0")};");
        Line($"{(returned == "void" ? "" : "auto result = ")}real({passed});");
        if (makesTensors)
        {
            if (method.ReturnType == typeof(nint))
                Line("call.Output(result);");
            foreach (var parameter in parameters.Where(p => p.ParameterType == typeof(nint).MakeByRefType()))
                Line($"{(returned == "void" ? "" : "if (result) ")}call.Output(*(word*)a{parameter.Position});");
            if (parameters.Any(IsAllocator))
                Line("call.Outputs();");
        }
        Line(returned == "void" ? "}" : "return result; }");
        return code.ToString();

        void Line(string text) => code.Append(text).Append('\n');
    }

    /// <summary>What the simulator must learn from one argument, or change in it, before the real call.</summary>
    private static string Before(MethodInfo method, ParameterInfo parameter, bool makesTensors)
    {
        var all = method.GetParameters();
        int at = parameter.Position;
        string next = all.ElementAtOrDefault(at + 1)?.Name;
        if (method.Name == "THSTensor_copy_")
            return at == 0 ? "call.CopyBetween(a0, a1);" : "";
        bool isDeviceType = parameter.Name is "deviceType" or "device_type";
        if (isDeviceType && method.Name.StartsWith("THSTensor_", StringComparison.Ordinal))
            return $"call.Place(a{at}, a{at + 1});";
        if (parameter.Name == "copy")
            return $"if (call.Crosses()) a{at} = 1;";
        if (IsAllocator(parameter))
            return makesTensors ? $"a{at} = call.Watch(a{at});" : "";
        if (parameter.ParameterType != typeof(nint))
            return "";

        bool isTensorList =
            (parameter.Name is "tensor" or "tensors" && next == "len")
            || next is "indicesLength" or "tLength" or "gtLength" or "iLength" or "oLength" or "gLength";
        return isTensorList ? $"call.Inputs(a{at}, a{at + 1});" : $"call.Input(a{at});";
    }

    private static bool IsAllocator(ParameterInfo parameter) => parameter.ParameterType.Name == "AllocatePinnedArray";

    /// <summary>These read a tensor's description, which is on the host.</summary>
    [GeneratedRegex(
        "^THSTensor_(ndimension|element_size|numel|storage_offset|type|sizes?|strides?|(set_)?requires_grad|"
            + "is_(contiguous|sparse|leaf|cpu|conj|neg)|has_names|names|device_str)$"
    )]
    private static partial Regex Queries();

    /// <summary>These make the host wait for the device, to learn a value or a result's size.</summary>
    [GeneratedRegex(
        "^(THSTensor_(item|data_idx.*|nonzero|is_nonzero|masked_select|equal|allclose|unique.*|repeat_interleave)|"
            + "THSLinalg_(cholesky|inv|solve|lstsq.*))$"
    )]
    private static partial Regex BlockingReads();

    [GeneratedRegex(
        "^THS(Tensor|Special)_(prod(_along_dimensions)?|(mv)?lgamma|(multi)?gammaln|(di|poly)gamma|erf(c|cx|inv)|exp2|"
            + "sinc|entr|i[01]e?|log_ndtr|ndtri|zeta|gcd|lcm|kaiser_window|airy_ai|.*bessel.*|.*_polynomial_.*)_?$"
    )]
    private static partial Regex AlwaysCompiled();

    [GeneratedRegex(
        "^THS(Tensor|Special)_(abs(olute)?|angle|neg|sgn|exp|log(2|10|addexp)?|r?sqrt|sigmoid|expit|(sin|cos)h?|"
            + "a(rc)?tanh?|addc(mul|div)|lerp|nansum|logical_(and|or|xor))_?$"
    )]
    private static partial Regex CompiledForComplex();

    /// <summary>tanh has a backward kernel of its own. The others negate their second tensor's gradient.</summary>
    [GeneratedRegex("^THSTensor_(tanh|sub|div)_?$")]
    private static partial Regex CompiledForComplexGradient();

    [GeneratedRegex("^THS(Tensor_(?!data$|item$)|Linalg_|Special_|Autograd_grad$|NN_(?!Module|AnyModule|.*_ctor$))")]
    private static partial Regex TensorMakers();
}
