"""A small encoder in the convention of the Time-Series-Library: attention over the lookback's steps."""

from argparse import Namespace

import torch
from layers.embedding import StepEmbedding
from torch import Tensor, nn


class Model(nn.Module):
    def __init__(self, configs: Namespace) -> None:
        super().__init__()
        self.embedding = StepEmbedding(configs.enc_in, configs.d_model, configs.freq)
        self.layers = nn.ModuleList(
            nn.TransformerEncoderLayer(
                configs.d_model, configs.n_heads, configs.d_ff, configs.dropout, configs.activation, batch_first=True
            )
            for _ in range(configs.e_layers)
        )
        self.to_channels = nn.Linear(configs.d_model, configs.c_out)
        self.to_horizon = nn.Linear(configs.seq_len, configs.pred_len)

    def forward(self, x_enc: Tensor, x_mark_enc: Tensor, x_dec: Tensor, x_mark_dec: Tensor) -> Tensor:
        level = x_enc.mean(dim=1, keepdim=True)
        steps = self.embedding(x_enc - level, x_mark_enc)
        for layer in self.layers:
            steps = layer(steps)
        corrected = x_enc - level + self.to_channels(steps)
        return torch.transpose(self.to_horizon(corrected.transpose(1, 2)), 1, 2) + level
