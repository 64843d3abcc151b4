"""Turns each step's values and calendar into one vector."""

import torch
from torch import Tensor, nn

MARKS_BY_FREQUENCY = {"h": 4, "t": 5, "s": 6, "d": 3, "b": 3, "w": 2, "m": 1}


class StepEmbedding(nn.Module):
    def __init__(self, channels: int, width: int, freq: str) -> None:
        super().__init__()
        self.values = nn.Linear(channels, width)
        self.calendar = nn.Linear(MARKS_BY_FREQUENCY[freq], width, bias=False)

    def forward(self, values: Tensor, marks: Tensor) -> Tensor:
        return torch.add(self.values(values), self.calendar(marks))
