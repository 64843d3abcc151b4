#!/usr/bin/python3
"""One training step of DeepTime in plain PyTorch, for `step --peer`. It prints its median time and its memory as JSON.

On Debian: apt install python3-torch libopenblas0-pthread. OpenBLAS falls back on old kernels for a processor that it
does not know, so the output also has its matrix-multiply rate. If that is low, set OPENBLAS_CORETYPE to Haswell or
SkylakeX.
"""

import argparse
import json
import os
import resource
import statistics
import time

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import torch  # noqa: E402  The libraries read those variables as they load.
from torch import Tensor, nn  # noqa: E402

SCALES = (0.01, 0.1, 1, 5, 10, 20, 50, 100)
FEATURES = 4096
WIDTH = 256
LAYERS = 5
BATCH = 256
FEWEST_STEPS = 3
SHORTEST_SECONDS = 4


class DeepTime(nn.Module):
    """The paper's network and ridge regressor, with its default sizes."""

    def __init__(self, lookback: int, horizon: int) -> None:
        super().__init__()
        self.lookback = lookback
        self.time_index = torch.linspace(0, 1, lookback + horizon).unsqueeze(1)
        self.frequencies = torch.cat([scale * torch.randn(1, FEATURES // 2 // len(SCALES)) for scale in SCALES], dim=1)
        layers: list[nn.Module] = []
        for inputs in [FEATURES] + [WIDTH] * (LAYERS - 1):
            layers += [nn.Linear(inputs, WIDTH), nn.ReLU(), nn.Dropout(0.1), nn.LayerNorm(WIDTH)]
        self.network = nn.Sequential(*layers)
        self.raw_penalty = nn.Parameter(torch.zeros(()))

    def forward(self, past: Tensor, per_window: bool) -> Tensor:
        """[windows, L, channels] to [windows, H, channels]."""
        angles = 2 * torch.pi * self.time_index * self.frequencies
        basis = nn.functional.pad(self.network(torch.cat([angles.sin(), angles.cos()], dim=1)), (0, 1), value=1.0)
        if per_window:
            basis = basis.expand(len(past), -1, -1)
        known, ahead = basis[..., : self.lookback, :], basis[..., self.lookback :, :]
        if per_window:
            return ahead @ self.fit(known, past)

        # One solve gives the matrix that takes any lookback to its forecast, and one product applies it to all of them.
        if self.lookback <= WIDTH:
            operator = self.solve(known @ known.mT, known @ ahead.mT)
        else:
            operator = known @ self.solve(known.mT @ known, ahead.mT)
        return (past.mT.reshape(-1, self.lookback) @ operator).view(len(past), past.shape[2], -1).mT

    def fit(self, known: Tensor, past: Tensor) -> Tensor:
        if self.lookback <= WIDTH:
            return known.mT @ self.solve(known @ known.mT, past)
        return self.solve(known.mT @ known, known.mT @ past)

    def solve(self, gram: Tensor, targets: Tensor) -> Tensor:
        penalty = nn.functional.softplus(self.raw_penalty)
        return torch.linalg.solve(gram + penalty * torch.eye(gram.shape[-1]), targets)


def product_rate() -> float:
    """GFLOP/s in the best of several large square products."""
    size = 1152
    matrix = torch.randn(size, size)
    shortest = float("inf")
    for _ in range(10):
        start = time.perf_counter()
        matrix.mm(matrix)
        shortest = min(shortest, time.perf_counter() - start)
    return 2 * size**3 / shortest / 1e9


def step_times(lookback: int, horizon: int, channels: int, per_window: bool) -> list[float]:
    """The seconds of each step after the first. The values are noise, since they do not change the cost."""
    length = lookback + horizon
    series = torch.randn(channels, 4 * length)
    model = DeepTime(lookback, horizon)
    optimiser = torch.optim.Adam(model.parameters(), lr=1e-3)
    times: list[float] = []
    while len(times) <= FEWEST_STEPS or sum(times) < SHORTEST_SECONDS:
        start = time.perf_counter()
        firsts = torch.randint(3 * length, (BATCH,)).tolist()
        past = torch.stack([series[:, first : first + lookback] for first in firsts]).mT
        truth = torch.stack([series[:, first + lookback : first + length] for first in firsts]).mT
        optimiser.zero_grad(set_to_none=True)
        nn.functional.mse_loss(model(past, per_window), truth).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 10)
        optimiser.step()
        times.append(time.perf_counter() - start)
    return times[1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for size in ("--horizon", "--lookback", "--channels"):
        parser.add_argument(size, type=int, required=True)
    parser.add_argument("--ridge", choices=["per-window", "shared"], required=True)
    given = parser.parse_args()

    times = step_times(given.lookback, given.horizon, given.channels, given.ridge == "per-window")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(
        json.dumps({"median_ms": 1000 * statistics.median(times), "peak_rss_mb": megabytes, "gflops": product_rate()})
    )


if __name__ == "__main__":
    main()
