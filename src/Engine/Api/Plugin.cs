using System.ComponentModel;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using System.Security.Cryptography;
using DeepTime.Engine.Python;

namespace DeepTime.Engine.Models;

/// <summary>Loads models from a class library. Its code then runs with all the rights of this process.</summary>
public static class Plugin
{
    private const int HashBytes = 6;
    private const int MostFrames = 12;

    /// <summary>
    /// Adds to <see cref="ModelCatalog"/> each <see cref="ModelKind"/> that is a public static property or field of one
    /// of its public types.
    /// </summary>
    /// <returns>Those models.</returns>
    /// <exception cref="InputException">
    /// It cannot be loaded, has no model, or has one that is not well declared.
    /// </exception>
    public static IReadOnlyList<ModelKind> Load(string path)
    {
        var kinds = Read(path, ModelCatalog.Add);
        return kinds.ConvertAll(kind => ModelCatalog.Named(kind.Name));
    }

    /// <summary>The same, which leaves <see cref="ModelCatalog"/> as it is.</summary>
    /// <returns>The given models and the library's.</returns>
    public static ModelSet AddTo(ModelSet models, string path)
    {
        Read(path, kind => models = models.With(kind));
        return models;
    }

    /// <summary>
    /// An exception with its stack, from where it was thrown to the last of a plug-in's own frames. Null if it did not
    /// pass through a plug-in.
    /// </summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public static string? FaultIn(Exception error)
    {
        if (error is PythonException)
            return error.Message;
        if (error.InnerException is { } inner && FaultIn(inner) is { } fault)
            return fault;
        var frames = new StackTrace(error, fNeedFileInfo: true).GetFrames();
        int last = Array.FindLastIndex(frames, IsOfPlugin);
        if (last < 0)
            return null;

        // A library's frames come first, and must not crowd out the plug-in's.
        int first = Math.Max(0, Array.FindIndex(frames, IsOfPlugin) - MostFrames / 2);
        var shown = frames[first..(last + 1)].Take(MostFrames);
        string stack = new StackTrace(shown).ToString().ReplaceLineEndings("\n").TrimEnd();
        return $"{error.GetType().Name}: {error.Message.Split('\n')[0]}\n{stack}";

        static bool IsOfPlugin(StackFrame frame) =>
            frame.GetMethod()?.Module.Assembly is { } assembly
            && AssemblyLoadContext.GetLoadContext(assembly) is PluginContext;
    }

    private static List<ModelKind> Read(string path, Action<ModelKind> add)
    {
        try
        {
            if (!File.Exists(path))
                throw new InputException(
                    Directory.Exists(path) ? "It is a folder; name the .dll in it." : "There is no such file."
                );
            var context = new PluginContext(Path.GetFullPath(path));
            var declared = KindsIn(context.LoadPlugin()).Distinct().ToList();
            if (declared.Count == 0)
                throw new InputException(
                    "It has no model. Each is a public static ModelKind property of a public class."
                );

            string build = context.Hash();
            var kinds = declared.ConvertAll(kind => kind with { Build = build, IsBuiltIn = false });
            kinds.ForEach(add);
            return kinds;
        }
        catch (Exception error)
        {
            // The plug-in's own code runs here, and may throw anything.
            throw new InputException($"The plug-in {path} cannot be loaded. {CauseOf(error)}", error);
        }
    }

    private static IEnumerable<ModelKind> KindsIn(Assembly assembly)
    {
        const BindingFlags PublicStatic = BindingFlags.Public | BindingFlags.Static | BindingFlags.DeclaredOnly;
        foreach (var member in assembly.GetExportedTypes().SelectMany(type => type.GetMembers(PublicStatic)))
        {
            object? value = member switch
            {
                PropertyInfo property when property.PropertyType == typeof(ModelKind) => property.GetValue(null),
                FieldInfo field when field.FieldType == typeof(ModelKind) => field.GetValue(null),
                _ => null,
            };
            if (value is ModelKind kind)
                yield return kind;
        }
    }

    private static string CauseOf(Exception error) =>
        error switch
        {
            InputException => error.Message,
            BadImageFormatException => "It is not a .NET class library, or is only a reference assembly.",
            TargetInvocationException or TypeInitializationException when error.InnerException is { } inner => CauseOf(
                inner
            ),
            TypeLoadException or MissingMemberException =>
                $"It was built against another version of a library. {error.Message}",
            _ => FaultIn(error) ?? $"{error.GetType().Name}: {error.Message.Split('\n')[0]}",
        };

    /// <summary>
    /// A plug-in shares every library that the program has, the engine and TorchSharp among them, and brings the rest
    /// in its own folder. Files are read whole, so that the plug-in can be rebuilt while this process runs.
    /// </summary>
    private sealed class PluginContext(string path) : AssemblyLoadContext("plug-in")
    {
        private static readonly AssemblyLoadContext Host = GetLoadContext(typeof(Plugin).Assembly)!;

        private readonly Dictionary<string, Assembly> _assemblies = [];
        private readonly List<byte> _hashes = [];

        public Assembly LoadPlugin() => LoadWithItsLibraries(path);

        /// <summary>Of the plug-in and of the libraries that it brings.</summary>
        public string Hash() => Convert.ToHexStringLower(SHA256.HashData([.. _hashes]), 0, HashBytes);

        protected override Assembly? Load(AssemblyName name) => _assemblies.GetValueOrDefault(name.Name!);

        private static Assembly? FromHost(AssemblyName name)
        {
            // The engine is shared whatever version the plug-in was built against: a second one would know no models.
            if (name.Name is "DeepTime.Engine" or "DeepTime.Data")
                name = new(name.Name);
            try
            {
                return Host.LoadFromAssemblyName(name);
            }
            catch (Exception error) when (error is FileNotFoundException or FileLoadException)
            {
                return null;
            }
        }

        /// <summary>
        /// All at once, so that one that is missing is found out now and not in the middle of a trial.
        /// </summary>
        private Assembly LoadWithItsLibraries(string file)
        {
            byte[] bytes = File.ReadAllBytes(file);
            _hashes.AddRange(SHA256.HashData(bytes));

            // The symbols give a stack trace its lines.
            string symbols = Path.ChangeExtension(file, ".pdb");
            var assembly = LoadFromStream(
                new MemoryStream(bytes),
                File.Exists(symbols) ? new MemoryStream(File.ReadAllBytes(symbols)) : null
            );
            _assemblies[assembly.GetName().Name!] = assembly;
            foreach (var reference in assembly.GetReferencedAssemblies())
            {
                if (_assemblies.ContainsKey(reference.Name!))
                    continue;
                string beside = Path.Combine(Path.GetDirectoryName(path)!, $"{reference.Name}.dll");
                if (FromHost(reference) is { } shared)
                    _assemblies[reference.Name!] = shared;
                else if (File.Exists(beside))
                    LoadWithItsLibraries(beside);
                else
                    throw new InputException(
                        $"It needs {reference.Name} {reference.Version}, which is not beside it. "
                            + "Publish it with its libraries."
                    );
            }
            return assembly;
        }
    }
}
