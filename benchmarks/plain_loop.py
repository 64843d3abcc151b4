"""Prints a step's mean seconds in a plain loop on the sample model: plain_loop.py LOOKBACK WIDTH WINDOWS."""

import importlib
import sys
import time
from argparse import Namespace

import torch

HORIZON, CHANNELS, MARKS, BATCH, EPOCHS = 96, 7, 4, 32, 2


def main(lookback: int, width: int, count: int) -> None:
    torch.set_num_threads(1)
    sys.path.insert(0, "samples/PyTorch")
    configs = Namespace(seq_len=lookback, pred_len=HORIZON, enc_in=CHANNELS, c_out=CHANNELS, freq="h")
    vars(configs).update(d_model=width, d_ff=2 * width, n_heads=2, e_layers=1, dropout=0.1, activation="gelu")
    model = importlib.import_module("models.StepAttention").Model(configs)
    optimiser = torch.optim.Adam(model.parameters(), lr=1e-4)
    length = lookback + HORIZON
    rows = torch.randn(count + length - 1, CHANNELS + MARKS)

    steps = 0
    start = time.perf_counter()
    for _ in range(EPOCHS):
        for starts in torch.randperm(count)[: count // BATCH * BATCH].split(BATCH):
            windows = rows[starts[:, None] + torch.arange(length)]
            values, marks = windows[..., :CHANNELS], windows[..., CHANNELS:]
            forecast = model(values[:, :lookback], marks[:, :lookback], None, None)
            loss = torch.nn.functional.mse_loss(forecast, values[:, lookback:])
            optimiser.zero_grad(set_to_none=True)
            loss.backward()
            optimiser.step()
            loss.item()
            steps += 1
    print((time.perf_counter() - start) / steps)


main(*map(int, sys.argv[1:]))
