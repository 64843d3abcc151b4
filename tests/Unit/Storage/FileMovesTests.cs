using DeepTime.Storage;

namespace DeepTime.Tests.Storage;

/// <summary>The waiting that Windows needs, with the errors that it documents for a file in use.</summary>
public sealed class FileMovesTests
{
    private const int AccessDenied = unchecked((int)0x80070005);
    private const int SharingViolation = unchecked((int)0x80070020);
    private const int DiskFull = unchecked((int)0x80070070);

    [Fact]
    public void A_file_in_use_is_tried_until_it_is_free()
    {
        var errors = new Queue<Exception>();
        errors.Enqueue(new IOException("", AccessDenied));
        errors.Enqueue(new IOException("", SharingViolation));
        errors.Enqueue(new UnauthorizedAccessException());
        List<int> pauses = [];

        bool isDone = FileMoves.Retrying(() => errors.TryDequeue(out var error) ? throw error : true, pauses.Add);

        Assert.True(isDone);
        Assert.Equal([1, 2, 4], pauses);
    }

    [Theory]
    [InlineData(SharingViolation, 4095)]
    [InlineData(DiskFull, 0)]
    public void An_error_that_lasts_is_thrown(int code, int milliseconds)
    {
        List<int> pauses = [];

        Assert.Throws<IOException>(() => FileMoves.Retrying<bool>(() => throw new IOException("", code), pauses.Add));

        Assert.Equal(milliseconds, pauses.Sum());
    }
}
