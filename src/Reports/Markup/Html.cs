using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace DeepTime.Reports.Markup;

/// <summary>
/// Markup. The only way to make it is <see cref="Of"/>, which escapes every value put into it, so users' text stays
/// text.
/// </summary>
public readonly struct Html
{
    private readonly string? _markup;

    private Html(string markup) => _markup = markup;

    public static Html Of(Builder markup) => new(markup.ToString());

    public static Html Join(IEnumerable<Html> parts) => new(string.Concat(parts));

    /// <summary>The project's own style sheet.</summary>
    public static Html Style { get; } = new($"<style>{Assets.StyleSheet}</style>");

    public override string ToString() => _markup ?? "";

    [InterpolatedStringHandler]
    public readonly struct Builder(int literalLength, int formattedCount)
    {
        private readonly StringBuilder _text = new(literalLength + 16 * formattedCount);

        public void AppendLiteral(string markup) => _text.Append(markup);

        public void AppendFormatted<T>(T value, string? format = null) =>
            _text.Append(
                value switch
                {
                    Html html => html.ToString(),
                    IEnumerable<Html> parts => string.Concat(parts),
                    IFormattable formattable => WebUtility.HtmlEncode(
                        formattable.ToString(format, CultureInfo.InvariantCulture)
                    ),
                    _ => WebUtility.HtmlEncode(value?.ToString()),
                }
            );

        public override string ToString() => _text.ToString();
    }
}
