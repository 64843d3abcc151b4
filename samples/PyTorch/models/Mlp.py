"""The plain form: a model that takes the lookback alone, and declares its own settings."""

from argparse import Namespace

import torch
from torch import Tensor, nn


class Model(nn.Module):
    settings = {"hidden": 64, "dropout": 0.1, "learning_rate": 0.003}

    def __init__(self, configs: Namespace) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Linear(configs.seq_len, configs.hidden),
            nn.GELU(),
            nn.Dropout(configs.dropout),
            nn.Linear(configs.hidden, configs.pred_len),
        )

    def forward(self, lookback: Tensor) -> Tensor:
        """From [batch, seq_len, channels] to [batch, pred_len, channels]."""
        return torch.transpose(self.layers(lookback.transpose(1, 2)), 1, 2)
