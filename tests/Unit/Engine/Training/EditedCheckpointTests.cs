using System.Text.Json.Nodes;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Training;

/// <summary>Checkpoints whose checksum is right, and whose state no trial can have been in.</summary>
public class EditedCheckpointTests
{
    [Theory]
    [InlineData("epochs", "[null]")]
    [InlineData("epochs", "\"none\"")]
    [InlineData("best_validation", "null")]
    [InlineData("steps", "-1")]
    [InlineData("steps_in_epoch", "-2147483648")]
    [InlineData("epochs_since_best", "9")]
    [InlineData("series_done", "-1")]
    [InlineData("scoring", "{}")]
    [InlineData("scoring", """{"windows":-1,"absolute":[0,0],"counts":[0,0]}""")]
    public void It_is_passed_over_and_the_trial_starts_afresh(string member, string json)
    {
        byte[] saved = null;
        Trainer.Run(Lab.Seasons(), Lab.Tiny, new() { PauseAtEpoch = 1, SaveCheckpoint = each => saved = each.Bytes });
        byte[] edited = EditedFile.WithMetadata(saved, "checkpoint", "state", state => With(state, member, json));

        long resumedFrom = -1;
        var options = new TrialOptions { Checkpoints = [edited], Report = each => resumedFrom = each.ResumedFromStep };
        var outcome = Trainer.Run(Lab.Seasons(), Lab.Tiny, options);

        Assert.Equal(0, resumedFrom);
        Assert.Equal(Lab.Bits(Trainer.Run(Lab.Seasons(), Lab.Tiny)), Lab.Bits(outcome));
    }

    private static string With(string state, string member, string json)
    {
        var members = JsonNode.Parse(state);
        members[member] = JsonNode.Parse(json);
        return members.ToJsonString();
    }
}
