using DeepTime.Engine;

namespace DeepTime.Sweeps.Syntax;

/// <summary>Says which setting an unknown name probably means.</summary>
internal static class SettingHints
{
    /// <summary>
    /// For each setting, its names in the Time-Series-Library, neuralforecast, GluonTS, Darts, Lightning and
    /// scikit-learn. These are spelled nothing like ours, so the nearest spelling would mislead.
    /// </summary>
    private static readonly Dictionary<string, string> NamesElsewhere = new()
    {
        ["learning_rate"] = "lr base_lr init_lr",
        ["horizon"] = "h pred_len prediction_length forecast_length forecast_horizon output_size output_chunk_length",
        ["lookback"] = "seq_len input_size input_len context_length input_chunk_length window window_size history",
        ["mu"] = "lookback_mult input_size_multiplier",
        ["layer_size"] = "d_model hidden_size hidden_dim hidden width units",
        ["layers"] = "e_layers n_layers num_layers encoder_layers inr_layers depth",
        ["decoder_layers"] = "d_layers",
        ["heads"] = "n_heads n_head num_heads nhead",
        ["feed_forward"] = "d_ff dim_feedforward",
        ["epochs"] = "max_epochs n_epochs num_epochs train_epochs",
        ["patience"] = "early_stopping early_stopping_patience",
        ["batch_size"] = "bs batch",
        ["steps_per_epoch"] = "num_batches_per_epoch",
        ["schedule"] = "lradj scheduler lr_scheduler",
        ["max_gradient_norm"] = "clip grad_clip gradient_clip_val max_grad_norm",
        ["seed"] = "random_seed random_state",
        ["dataset"] = "data",
        ["label"] = "label_len",
        ["patch"] = "patch_len patch_size",
        ["kernel"] = "moving_avg moving_avg_window kernel_size",
        ["normalize"] = "revin use_norm",
        ["season"] = "season_length seasonality period",
        ["ridge_alpha"] = "alpha",
        ["per_channel"] = "individual",
        ["fourier_features"] = "n_fourier_feats",
    };

    /// <param name="known">The names that would do where this one was typed.</param>
    public static string For(string typed, IEnumerable<string> known)
    {
        string[] names = [.. known];
        string name = Entry.Normalise(typed);
        string? meant = Array.Find(names, ours => NamesElsewhere.GetValueOrDefault(ours, "").Split(' ').Contains(name));
        return meant is null ? Spelling.Suggest(typed, names) : Spelling.Nearest(typed, [meant]);
    }
}
