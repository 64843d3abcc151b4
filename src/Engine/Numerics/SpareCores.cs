using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace DeepTime.Engine.Numerics;

/// <summary>
/// Lets running trials use the cores of idle slots. Only work whose result does not depend on how it is cut may be
/// shared, since cores come and go at any moment.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class SpareCores
{
    private static readonly Lazy<Helper>[] Helpers =
    [
        .. Enumerable.Range(1, Environment.ProcessorCount - 1).Select(_ => new Lazy<Helper>(() => new())),
    ];

    private static int Lent;

    /// <summary>The threads that would take part now, with the caller's.</summary>
    internal static int Sharers => 1 + Math.Min(Volatile.Read(ref Lent), Helpers.Length);

    /// <summary>Gives one core, until the result is disposed.</summary>
    public static IDisposable Lend()
    {
        Interlocked.Increment(ref Lent);
        return new Loan();
    }

    /// <summary>Does each part once, here or on a spare core. A part must not call libtorch.</summary>
    internal static void Run(int parts, Action<int> work)
    {
        var job = new Job(parts, work);
        int wanted = parts - 1;
        for (int index = 0, available = Sharers - 1; index < available && wanted > 0; index++)
            wanted -= Helpers[index].Value.TryGive(job) ? 1 : 0;
        job.TakeParts();
        job.WaitForTheRest();
    }

    private sealed class Loan : IDisposable
    {
        private int _isReturned;

        public void Dispose()
        {
            if (Interlocked.Exchange(ref _isReturned, 1) == 0)
                Interlocked.Decrement(ref Lent);
        }
    }

    /// <summary>Whoever is free takes the next part, so a helper that is slow to wake holds nothing up.</summary>
    private sealed class Job(int parts, Action<int> work)
    {
        private int _taken;
        private int _done;
        private ExceptionDispatchInfo? _failure;

        public void TakeParts()
        {
            while (Interlocked.Increment(ref _taken) is var number && number <= parts)
            {
                try
                {
                    work(number - 1);
                }
                catch (Exception error)
                {
                    Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(error), null);
                }
                Interlocked.Increment(ref _done);
            }
        }

        public void WaitForTheRest()
        {
            const int SpinsBeforeSleeping = 20_000;
            var spinner = new SpinWait();
            while (Volatile.Read(ref _done) < parts)
                spinner.SpinOnce(SpinsBeforeSleeping);
            _failure?.Throw();
        }
    }

    private sealed class Helper
    {
        /// <summary>
        /// A step's products follow each other sooner than this, and waking a thread takes as long as some of them.
        /// </summary>
        private static readonly TimeSpan Wakefulness = TimeSpan.FromMicroseconds(500);

        private readonly object _alarm = new();
        private Job? _job;
        private int _isAsleep;

        public Helper() => new Thread(Work) { Name = "spare core", IsBackground = true }.Start();

        public bool TryGive(Job job)
        {
            if (Interlocked.CompareExchange(ref _job, job, null) is not null)
                return false;
            if (Volatile.Read(ref _isAsleep) == 1)
            {
                lock (_alarm)
                    Monitor.Pulse(_alarm);
            }
            return true;
        }

        private void Work()
        {
            while (true)
            {
                NextJob().TakeParts();
                Volatile.Write(ref _job, null);
            }
        }

        private Job NextJob()
        {
            long since = Stopwatch.GetTimestamp();
            while (Volatile.Read(ref _job) is null && Stopwatch.GetElapsedTime(since) < Wakefulness)
                Thread.Yield();
            lock (_alarm)
            {
                Interlocked.Exchange(ref _isAsleep, 1);
                while (Volatile.Read(ref _job) is null)
                    Monitor.Wait(_alarm);
                Volatile.Write(ref _isAsleep, 0);
            }
            return _job!;
        }
    }
}
