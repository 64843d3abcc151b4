"""Forecasts from an export of models/Mlp.py in PyTorch alone: use_export.py NAME.pytorch.json DATA.csv."""

import csv
import json
import sys
from argparse import Namespace
from pathlib import Path

import torch
from models.Mlp import Model
from safetensors.torch import load_file


def main(listing: Path, data: Path) -> None:
    export = json.loads(listing.read_text())
    entry = export["models"][0]
    configs = Namespace(**entry["configs"])

    # If your constructor draws from random or numpy.random, seed those too.
    torch.manual_seed(configs.seed)
    model = Model(configs).eval()
    model.load_state_dict(load_file(listing.parent / entry["weights"]))

    with data.open(newline="") as file:
        rows = [[float(row[column]) for column in export["columns"]] for row in csv.DictReader(file)]
    mean, scale = torch.tensor(export["mean"]), torch.tensor(export["scale"])
    lookback = (torch.tensor(rows[-configs.seq_len :]) - mean) / scale
    with torch.no_grad():
        forecast = model(lookback[None])[0] * scale + mean
    csv.writer(sys.stdout).writerows([export["columns"], *forecast.tolist()])


main(Path(sys.argv[1]), Path(sys.argv[2]))
