using System.Text.RegularExpressions;
using Mono.Cecil;

namespace DeepTime.Tests.Repository;

/// <summary>One file's use of a type or a method that another file of its project declares.</summary>
/// <param name="From">Relative to the project, with forward slashes.</param>
internal sealed record FileUse(string From, string To);

/// <summary>Finds which of a project's source files use which, from its compiled code.</summary>
internal sealed partial class FolderUses
{
    private readonly ModuleDefinition _module;
    private readonly string _marker;

    /// <summary>By a type's full name. The first file of a partial type is the one that is named after it.</summary>
    private readonly Dictionary<string, string> _files = [];

    private FolderUses(string project, ModuleDefinition module)
    {
        _module = module;
        _marker = $"src/{project}/";
        var sources = Directory.GetFiles(Repo.File(_marker), "*.cs", SearchOption.AllDirectories);
        foreach (string path in sources.OrderBy(path => Path.GetFileName(path).Length))
        {
            string text = File.ReadAllText(path);
            string space = Namespace().Match(text).Groups[1].Value;
            foreach (Match declaration in Declaration().Matches(text))
                _files.TryAdd($"{space}.{declaration.Groups[1].Value}", Relative(path));
        }
    }

    public static List<FileUse> Of(string project, string assembly)
    {
        string path = Path.Combine(AppContext.BaseDirectory, $"{assembly}.dll");
        using var module = ModuleDefinition.ReadModule(path, new() { ReadSymbols = true });
        var finder = new FolderUses(project, module);
        var uses = module.GetTypes().SelectMany(finder.UsesBy);
        return [.. uses.Where(use => use.From is not null && use.To is not null).Distinct()];
    }

    private IEnumerable<FileUse> UsesBy(TypeDefinition type)
    {
        // The compiler's own types hold the bodies of lambdas, which are looked at as methods.
        List<TypeReference> declared = [type.BaseType, .. type.Interfaces.Select(each => each.InterfaceType)];
        if (!type.Name.StartsWith('<'))
            declared.AddRange(type.Fields.Select(field => field.FieldType));
        foreach (string file in declared.SelectMany(FilesOf))
            yield return new(FileOf(type), file);

        foreach (var method in type.Methods.Where(method => !type.Name.StartsWith('<') || SourceOf(method) is not null))
        {
            List<MemberReference> used = [method.ReturnType, .. method.Parameters.Select(each => each.ParameterType)];
            if (method.HasBody)
                used.AddRange(method.Body.Instructions.Select(each => each.Operand).OfType<MemberReference>());
            foreach (string file in used.SelectMany(FilesOf))
                yield return new(SourceOf(method) ?? FileOf(type), file);
        }
    }

    private IEnumerable<string> FilesOf(MemberReference member) =>
        member switch
        {
            null or GenericParameter => [],
            GenericInstanceType type => type.GenericArguments.Append(type.ElementType).SelectMany(FilesOf),
            TypeSpecification type => FilesOf(type.ElementType),
            TypeReference type => [FileOf(type)],
            GenericInstanceMethod method =>
                method.GenericArguments.SelectMany(FilesOf).Concat(FilesOf(method.ElementMethod)),
            MethodDefinition method when SourceOf(method) is { } file => [file],
            _ => FilesOf(member.DeclaringType),
        };

    /// <summary>Null for a type of another project, or one that is generated.</summary>
    private string FileOf(TypeReference type)
    {
        if (type.DeclaringType is { } outer)
            return FileOf(outer);
        return type.Scope == _module ? _files.GetValueOrDefault(type.FullName.Split('`')[0]) : null;
    }

    /// <summary>A constructor also holds the initial values of fields, so its own lines are the last.</summary>
    private string SourceOf(MethodDefinition method)
    {
        // A record's own members are put in any one of its files.
        bool isGenerated = method.CustomAttributes.Any(each => each.AttributeType.Name == "CompilerGeneratedAttribute");
        if (isGenerated && !method.Name.Contains("__"))
            return null;
        string path = method.DebugInformation.SequencePoints.LastOrDefault()?.Document.Url;
        return path is null ? null : Relative(path);
    }

    private string Relative(string path)
    {
        string[] parts = path.Replace('\\', '/').Split(_marker);
        return parts.Length > 1 ? parts[^1] : null;
    }

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    [GeneratedRegex(
        @"^(?:public|internal)(?: \w+)*? (?:class|struct|interface|enum|record(?: struct)?) (\w+)",
        RegexOptions.Multiline
    )]
    private static partial Regex Declaration();
}
