"""A plain training loop on the sample model: plain_loop.py LOOKBACK WIDTH STEPS.

For each line that it reads, it takes that many steps, and prints their mean seconds.
"""

import importlib
import sys
import time
from argparse import Namespace

import torch

ROWS, HORIZON, CHANNELS, MARKS, BATCH = 4000, 96, 7, 4, 32


def main(lookback: int, width: int, steps: int) -> None:
    torch.set_num_threads(1)
    sys.path.insert(0, "samples/PyTorch")
    configs = Namespace(seq_len=lookback, pred_len=HORIZON, enc_in=CHANNELS, c_out=CHANNELS, freq="h")
    vars(configs).update(d_model=width, d_ff=2 * width, n_heads=2, e_layers=1, dropout=0.1, activation="gelu")
    model = importlib.import_module("models.StepAttention").Model(configs)
    optimiser = torch.optim.Adam(model.parameters(), lr=1e-4)
    length = lookback + HORIZON
    rows = torch.randn(ROWS, CHANNELS + MARKS)
    print("ready", flush=True)

    for _ in sys.stdin:
        start = time.perf_counter()
        for _ in range(steps):
            windows = rows[torch.randint(ROWS - length, (BATCH, 1)) + torch.arange(length)]
            values, marks = windows[..., :CHANNELS], windows[..., CHANNELS:]
            forecast = model(values[:, :lookback], marks[:, :lookback], None, None)
            loss = torch.nn.functional.mse_loss(forecast, values[:, lookback:])
            optimiser.zero_grad(set_to_none=True)
            loss.backward()
            optimiser.step()
            loss.item()
        print((time.perf_counter() - start) / steps, flush=True)


main(*map(int, sys.argv[1:]))
