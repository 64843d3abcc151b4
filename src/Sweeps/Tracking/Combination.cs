using DeepTime.Engine.Costs;
using DeepTime.Engine.Models;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Sweeps.Tracking;

/// <summary>Decides what a table's row combines. It sees validation errors only.</summary>
public static class Combination
{
    /// <param name="winners">Of the row's cells: each one's selected candidate, if all of its seeds succeeded.</param>
    /// <param name="loss">A trial's validation MSE.</param>
    public static List<Candidate> Members(TableSpec table, IEnumerable<Candidate> winners, Func<string, double?> loss)
    {
        var named = winners.Where(winner => table.Combines(winner.Point)).ToList();
        if (table.CombineWithin is not { } factor || named.Count == 0)
            return named;
        double limit = factor * named.Min(Rmse);
        return named.FindAll(candidate => Rmse(candidate) <= limit);

        double Rmse(Candidate candidate) => Math.Sqrt(candidate.Trials.Average(loss)!.Value);
    }

    /// <summary>Of scoring these trials' models together. They are all held, and one at a time works.</summary>
    public static Cost CostOf(IReadOnlyList<PlannedTrial> members)
    {
        long working = members.Max(member => member.Cost.Bytes - member.Cost.HeldBytes);
        long held = members.Sum(member => member.Cost.HeldBytes);
        return new(0, members.Sum(member => member.Cost.EpochSeconds) / 4, working + held);
    }

    /// <summary>The trial that scores the members' mean forecast; null unless they forecast the same values.</summary>
    public static PlannedTrial? TrialOf(IReadOnlyList<Candidate> members, Func<string, PlannedTrial> trials)
    {
        var columns = members
            .Select(member => member.Trials.Order(StringComparer.Ordinal).Select(trials).ToList())
            .ToList();
        var all = columns.SelectMany(seeds => seeds).ToList();
        var targets = all.Select(trial => (trial.DataId, ModelSet.BuiltIn.ParseSettings(trial.Settings).Horizon));
        if (targets.Distinct().Count() != 1)
            return null;

        string content = string.Join(", ", columns.Select(seeds => string.Join(' ', seeds.Select(seed => seed.Id))));
        var cost = CostOf(all);
        return new(PlannedTrial.IdOf($"combination {content}"), all[0].Settings, all[0].DataId, all[0].Device, cost)
        {
            Revision = string.Join(',', all.Select(trial => trial.Revision).Distinct()),
            HasEpochs = false,
            PrefersCpu = all.TrueForAll(trial => trial.PrefersCpu),
            Runtime = all.TrueForAll(trial => trial.Runtime == all[0].Runtime) ? all[0].Runtime : Runtime.Both,
            Members = all,
            SeedCounts = [.. columns.Select(seeds => seeds.Count)],
        };
    }
}
