namespace DeepTime.Tests.Support;

/// <summary>What <c>.ci/run</c> installs from conda-forge: an environment for each call of its conda_forge.</summary>
internal static class CondaForge
{
    /// <summary>The environment's folder. The test is skipped if it has not been installed.</summary>
    public static string Need(string environment)
    {
        string folder = Repo.File($"artifacts/conda-forge/{environment}");
        Assert.SkipUnless(
            File.Exists(Path.Combine(folder, ".installed")),
            $"conda-forge's {environment} is not in artifacts/conda-forge. .ci/run installs it with micromamba."
        );
        return folder;
    }

    /// <summary>The path of one of its programs: by default, the one that has the environment's name.</summary>
    public static string NeedProgram(string environment, string program = null) =>
        Path.Combine(Need(environment), "bin", program ?? environment);
}
