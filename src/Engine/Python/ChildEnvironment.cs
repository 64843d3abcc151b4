using System.Collections;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Python;

/// <summary>
/// The variables that a model's process gets. Only those that Python and PyTorch need are passed on, since a secret may
/// have any name.
/// </summary>
internal static class ChildEnvironment
{
    private const string VisibleGpus = "CUDA_VISIBLE_DEVICES";

    private static readonly string[] Names = (
        "PATH HOME USER LOGNAME LANG TZ TMPDIR TEMP TMP LD_LIBRARY_PATH CONDA_PREFIX VIRTUAL_ENV XDG_CACHE_HOME "
        + "HF_HOME HF_HUB_OFFLINE CC CXX SYSTEMROOT WINDIR COMSPEC PATHEXT USERPROFILE USERNAME APPDATA LOCALAPPDATA"
    ).Split(' ');

    private static readonly string[] Prefixes =
        "LC_ PYTHON DYLD_ CUDA_ CUDNN_ NVIDIA_ TORCH PYTORCH_ TRITON_ MKL_ ATEN_ ONEDNN_ PYENV_".Split(' ');

    private static readonly string[] ThreadCounts =
        "OMP_NUM_THREADS MKL_NUM_THREADS OPENBLAS_NUM_THREADS NUMEXPR_NUM_THREADS VECLIB_MAXIMUM_THREADS".Split(' ');

    /// <param name="device"><c>cpu</c>, <c>cuda:N</c>, or null to see all of this process's GPUs.</param>
    public static Dictionary<string, string> For(string? device, IDictionary inherited)
    {
        Dictionary<string, string> variables = [];
        foreach (string name in inherited.Keys.Cast<string>().Where(IsPassedOn))
            variables[name] = $"{inherited[name]}";
        foreach (string name in ThreadCounts)
            variables[name] = "1";

        // The order of a set of strings must not change the bits. No cache is written beside the user's files.
        variables["PYTHONHASHSEED"] = "0";
        variables["PYTHONDONTWRITEBYTECODE"] = "1";
        variables["PYTHONUNBUFFERED"] = "1";
        variables["PYTHONIOENCODING"] = "utf-8:replace";
        variables.Remove("PYTHONSAFEPATH");

        // The child keeps its steps' memory as the engine does.
        variables["MALLOC_MMAP_THRESHOLD_"] = $"{NativeHeap.SmallestMappedBytes}";
        variables["MALLOC_TRIM_THRESHOLD_"] = $"{NativeHeap.MostKeptBytes}";
        if (device is not null)
            variables[VisibleGpus] = OnlyGpu(device, variables.GetValueOrDefault(VisibleGpus));
        return variables;
    }

    private static bool IsPassedOn(string name) =>
        Names.Contains(name, StringComparer.OrdinalIgnoreCase)
        || Prefixes.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal));

    /// <summary>A slot's number counts among the GPUs that this process has been shown, as by Slurm.</summary>
    private static string OnlyGpu(string device, string? visible)
    {
        if (device == "cpu")
            return "";
        int index = int.TryParse(device.Split(':')[^1], out int given) ? given : 0;
        return visible is null ? $"{index}" : visible.Split(',').ElementAtOrDefault(index)?.Trim() ?? "";
    }
}
