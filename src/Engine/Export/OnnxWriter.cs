using System.Runtime.InteropServices;
using System.Text;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using Google.Protobuf;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// Writes a matrix model as an ONNX graph: standardise, multiply, restore. The field numbers are those of onnx.proto,
/// with a class for each of its messages.
/// </summary>
internal static class OnnxWriter
{
    private const string Operator = ExportedForecaster.OperatorName;
    private const int Float32 = 1;
    private const int Float64 = 11;
    private const int IrVersion = 8;
    private const int Opset = 17;

    // The types of an attribute.
    private const int IntegerAttribute = 2;
    private const int IntegersAttribute = 7;

    public static byte[] Write(TensorFile file)
    {
        long[] shape = file.Shape(Operator); // [1 or C, H, L]
        var scaler = Scaler.ReadFrom(file);
        long channels = scaler.Mean.Length;
        byte[] graph =
        [
            .. Node("Sub", ["lookback", "mean"], "centred"),
            .. Node("Div", ["centred", "scale"], "standardised"),
            .. Node("Cast", ["standardised"], "x", Attribute("to", Float32)),
            .. Node("Transpose", ["x"], "by_channel", Permutation(2, 1, 0)), // [C, L, batch]
            .. Node("MatMul", ["operator", "by_channel"], "product"), // [C, H, batch]
            .. Node("Transpose", ["product"], "y", Permutation(2, 1, 0)),
            .. Node("Cast", ["y"], "wide", Attribute("to", Float64)),
            .. Node("Mul", ["wide", "scale"], "scaled"),
            .. Node("Add", ["scaled", "mean"], "forecast"),
            .. Field(GraphField.Name, "deeptime"),
            .. Initializer("mean", Float64, MemoryMarshal.AsBytes(scaler.Mean.AsSpan()), channels),
            .. Initializer("scale", Float64, MemoryMarshal.AsBytes(scaler.Scale.AsSpan()), channels),
            .. Initializer("operator", Float32, MemoryMarshal.AsBytes(file.Get<float>(Operator)), shape),
            .. Field(GraphField.Input, Port("lookback", shape[2], channels)),
            .. Field(GraphField.Output, Port("forecast", shape[1], channels)),
        ];
        return
        [
            .. Field(ModelField.IrVersion, IrVersion),
            .. Field(ModelField.ProducerName, "DeepTime.Cluster"),
            .. Field(ModelField.Graph, graph),
            .. Field(ModelField.OpsetImport, Field(OpsetField.Version, Opset)),
            .. file.Metadata.SelectMany(pair => MetadataEntry(pair.Key, pair.Value)),
        ];
    }

    private static byte[] MetadataEntry(string key, string value) =>
        Field(ModelField.Metadata, [.. Field(EntryField.Key, key), .. Field(EntryField.Value, value)]);

    private static byte[] Node(string operation, string[] inputs, string output, byte[]? attribute = null)
    {
        byte[] node =
        [
            .. inputs.SelectMany(input => Field(NodeField.Input, input)),
            .. Field(NodeField.Output, output),
            .. Field(NodeField.Operation, operation),
            .. attribute ?? [],
        ];
        return Field(GraphField.Node, node);
    }

    private static byte[] Attribute(string name, long value)
    {
        byte[] attribute =
        [
            .. Field(AttributeField.Name, name),
            .. Field(AttributeField.Integer, value),
            .. Field(AttributeField.Type, IntegerAttribute),
        ];
        return Field(NodeField.Attribute, attribute);
    }

    private static byte[] Permutation(params long[] axes)
    {
        byte[] attribute =
        [
            .. Field(AttributeField.Name, "perm"),
            .. axes.SelectMany(axis => Field(AttributeField.Integers, axis)),
            .. Field(AttributeField.Type, IntegersAttribute),
        ];
        return Field(NodeField.Attribute, attribute);
    }

    private static byte[] Initializer(string name, int type, ReadOnlySpan<byte> values, params long[] shape)
    {
        byte[] tensor =
        [
            .. shape.SelectMany(size => Field(TensorField.Dimensions, size)),
            .. Field(TensorField.DataType, type),
            .. Field(TensorField.Name, name),
            .. Field(TensorField.RawData, values.ToArray()),
        ];
        return Field(GraphField.Initializer, tensor);
    }

    /// <summary>A float64 input or output of the graph, [batch, steps, channels].</summary>
    private static byte[] Port(string name, long steps, long channels)
    {
        byte[] shape =
        [
            .. Field(ShapeField.Dimension, Field(DimensionField.Name, "batch")),
            .. Field(ShapeField.Dimension, Field(DimensionField.Size, steps)),
            .. Field(ShapeField.Dimension, Field(DimensionField.Size, channels)),
        ];
        byte[] tensorType = [.. Field(TensorTypeField.ElementType, Float64), .. Field(TensorTypeField.Shape, shape)];
        byte[] type = Field(TypeField.Tensor, tensorType);
        return [.. Field(ValueInfoField.Name, name), .. Field(ValueInfoField.Type, type)];
    }

    private static byte[] Field(int number, string text) => Field(number, Encoding.UTF8.GetBytes(text));

    private static byte[] Field(int number, byte[] content)
    {
        var bytes = UnsafeByteOperations.UnsafeWrap(content);
        return Encode(number, WireFormat.WireType.LengthDelimited, output => output.WriteBytes(bytes));
    }

    private static byte[] Field(int number, long value) =>
        Encode(number, WireFormat.WireType.Varint, output => output.WriteInt64(value));

    private static byte[] Encode(int number, WireFormat.WireType type, Action<CodedOutputStream> write)
    {
        using var stream = new MemoryStream();
        using (var output = new CodedOutputStream(stream))
        {
            output.WriteTag(number, type);
            write(output);
        }
        return stream.ToArray();
    }

    /// <summary>The fields of <c>ModelProto</c>.</summary>
    private static class ModelField
    {
        public const int IrVersion = 1;
        public const int ProducerName = 2;
        public const int Graph = 7;
        public const int OpsetImport = 8;
        public const int Metadata = 14;
    }

    /// <summary>The fields of <c>OperatorSetIdProto</c>.</summary>
    private static class OpsetField
    {
        public const int Version = 2;
    }

    /// <summary>The fields of <c>StringStringEntryProto</c>.</summary>
    private static class EntryField
    {
        public const int Key = 1;
        public const int Value = 2;
    }

    /// <summary>The fields of <c>GraphProto</c>.</summary>
    private static class GraphField
    {
        public const int Node = 1;
        public const int Name = 2;
        public const int Initializer = 5;
        public const int Input = 11;
        public const int Output = 12;
    }

    /// <summary>The fields of <c>NodeProto</c>.</summary>
    private static class NodeField
    {
        public const int Input = 1;
        public const int Output = 2;
        public const int Operation = 4;
        public const int Attribute = 5;
    }

    /// <summary>The fields of <c>AttributeProto</c>.</summary>
    private static class AttributeField
    {
        public const int Name = 1;
        public const int Integer = 3;
        public const int Integers = 8;
        public const int Type = 20;
    }

    /// <summary>The fields of <c>TensorProto</c>.</summary>
    private static class TensorField
    {
        public const int Dimensions = 1;
        public const int DataType = 2;
        public const int Name = 8;
        public const int RawData = 9;
    }

    /// <summary>The fields of <c>ValueInfoProto</c>.</summary>
    private static class ValueInfoField
    {
        public const int Name = 1;
        public const int Type = 2;
    }

    /// <summary>The fields of <c>TypeProto</c>.</summary>
    private static class TypeField
    {
        public const int Tensor = 1;
    }

    /// <summary>The fields of <c>TypeProto.Tensor</c>.</summary>
    private static class TensorTypeField
    {
        public const int ElementType = 1;
        public const int Shape = 2;
    }

    /// <summary>The fields of <c>TensorShapeProto</c>.</summary>
    private static class ShapeField
    {
        public const int Dimension = 1;
    }

    /// <summary>The fields of <c>TensorShapeProto.Dimension</c>.</summary>
    private static class DimensionField
    {
        public const int Size = 1;
        public const int Name = 2;
    }
}
