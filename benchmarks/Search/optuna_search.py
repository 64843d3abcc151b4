"""Runs Optuna's samplers at their defaults, on errors that another process looks up.

Each line in either direction is JSON. A search begins with its sampler, seed, samples and ranges. For each sample this
then writes the values, and reads their error, which is null for a trial that diverged.
"""

import json
import sys
import warnings

import optuna
import torch

SAMPLERS = {"tpe": optuna.samplers.TPESampler, "gp": optuna.samplers.GPSampler}


def suggest(trial: optuna.Trial, setting: dict) -> str:
    name, low, high = setting["name"], setting["low"], setting["high"]
    if setting["kind"] == "choice":
        return str(trial.suggest_categorical(name, setting["choices"]))
    if setting["is_whole"]:
        return str(trial.suggest_int(name, low, high, step=setting["step"]))
    return repr(trial.suggest_float(name, low, high, log=setting["kind"] == "log"))


def search(order: dict) -> None:
    study = optuna.create_study(sampler=SAMPLERS[order["sampler"]](seed=order["seed"]))
    for _ in range(order["samples"]):
        trial = study.ask()
        print(json.dumps([suggest(trial, setting) for setting in order["ranges"]]), flush=True)
        error = json.loads(sys.stdin.readline())
        study.tell(trial, float("inf") if error is None else error)


if __name__ == "__main__":
    torch.set_num_threads(1)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    while line := sys.stdin.readline():
        search(json.loads(line))
