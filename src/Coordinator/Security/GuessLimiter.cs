using System.Net;
using System.Net.Sockets;

namespace DeepTime.Coordinator.Security;

/// <summary>
/// Slows down the guessing of the token. Once an address has guessed wrong a few times, each further wrong guess holds
/// up all of that address's checks, so that asking many at once gains nothing. The right token is never locked out.
/// </summary>
internal sealed class GuessLimiter(TimeProvider clock)
{
    public const int FreeGuesses = 5;

    /// <summary>Checks that may wait their turn for one address. Further ones are turned away unchecked.</summary>
    public const int MostWaiting = 32;

    public static readonly TimeSpan Penalty = TimeSpan.FromMilliseconds(500);

    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(10);

    private readonly Dictionary<IPAddress, Guesser> _guessers = [];
    private DateTimeOffset _lastTidied;

    /// <summary>Runs the check when it is this address's turn. Null if too many are waiting already.</summary>
    /// <param name="guesses">How many guesses the request holds.</param>
    public async Task<bool?> CheckAsync(IPAddress? address, Func<bool> check, int guesses = 1)
    {
        var turn = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Guesser guesser;
        Task before;
        lock (_guessers)
        {
            guesser = GuesserAt(NetworkOf(address));
            if (guesser.WrongGuesses < FreeGuesses)
                return Judge(guesser, check, guesses);
            if (guesser.Waiting == MostWaiting)
                return null;
            guesser.Waiting++;
            before = guesser.LastTurn;
            guesser.LastTurn = turn.Task;
        }

        // A client that hangs up does not shorten the wait, or it could learn from the silence and go on.
        await before;
        bool isRight;
        lock (_guessers)
            isRight = Judge(guesser, check, guesses);
        if (!isRight)
            await Task.Delay(guesses * Penalty, clock);
        lock (_guessers)
            guesser.Waiting--;
        turn.SetResult();
        return isRight;
    }

    /// <summary>One IPv6 host has a whole /64 of addresses to choose from.</summary>
    private static IPAddress NetworkOf(IPAddress? address)
    {
        if (address is not { AddressFamily: AddressFamily.InterNetworkV6 })
            return address ?? IPAddress.None;
        return address.IsIPv4MappedToIPv6
            ? address.MapToIPv4()
            : new([.. address.GetAddressBytes()[..8], .. new byte[8]]);
    }

    private bool Judge(Guesser guesser, Func<bool> check, int guesses)
    {
        if (check())
            return true;
        guesser.WrongGuesses += guesses;
        guesser.LastWrong = clock.GetUtcNow();
        return false;
    }

    private Guesser GuesserAt(IPAddress network)
    {
        var now = clock.GetUtcNow();
        if (now - _lastTidied > Memory)
        {
            _lastTidied = now;
            var quiet = _guessers.Where(pair => pair.Value.Waiting == 0 && now - pair.Value.LastWrong > Memory);
            foreach (var forgiven in quiet.ToList())
                _guessers.Remove(forgiven.Key);
        }

        // Any user of this machine can speak from any loopback address.
        var key = IPAddress.IsLoopback(network) ? IPAddress.Loopback : network;
        _guessers.TryAdd(key, new());
        return _guessers[key];
    }

    private sealed class Guesser
    {
        public long WrongGuesses { get; set; }
        public DateTimeOffset LastWrong { get; set; }
        public int Waiting { get; set; }
        public Task LastTurn { get; set; } = Task.CompletedTask;
    }
}
