"""The settings that a model reads, and the object that it reads them from."""

from __future__ import annotations

import argparse
import ast
import inspect
from collections.abc import Iterable, Iterator
from typing import Any

import torch

from .channel import Message

# The defaults of the Time-Series-Library's scripts, for the names that most of its models read.
LIBRARY_DEFAULTS: dict[str, Any] = {
    "d_model": 512,
    "n_heads": 8,
    "e_layers": 2,
    "d_layers": 1,
    "d_ff": 2048,
    "dropout": 0.1,
    "factor": 1,
    "activation": "gelu",
    "moving_avg": 25,
    "distil": True,
    "top_k": 5,
    "num_kernels": 6,
    "patch_len": 16,
    "seg_len": 96,
    "use_norm": 1,
    "channel_independence": 1,
    "individual": False,
    "decomp_method": "moving_avg",
    "down_sampling_layers": 0,
    "down_sampling_window": 1,
}

USUAL_NAMES = {"configs", "config", "cfg", "args", "hparams"}
OF_TENSORS_AND_MODULES = {*dir(torch.Tensor), *dir(torch.nn.Module()), "weight", "bias"}

# What a constructor that takes no configs may call the shapes.
SHAPE_NAMES = {"lookback": "seq_len", "horizon": "pred_len", "channels": "enc_in"}


class MissingSettingError(AttributeError):
    """It is an AttributeError, so that getattr with a default works."""

    def __init__(self, setting: str) -> None:
        super().__init__(f"the model reads configs.{setting}, and the sweep does not give it")
        self.setting = setting


class Configs(argparse.Namespace):
    def __getattr__(self, name: str) -> Any:
        raise MissingSettingError(name)


def takes_marks(model: type[torch.nn.Module]) -> bool:
    """Whether its forward has the library's four arguments, and not the lookback alone."""
    signature = inspect.signature(model.forward)

    def takes(count: int) -> bool:
        try:
            signature.bind("self", *[None] * count)
        except TypeError:
            return False
        return True

    if not takes(4) and not takes(1):
        raise TypeError("Model.forward must take (x_enc, x_mark_enc, x_dec, x_mark_dec), or the lookback alone")

    # One that declares its settings may have options of its own after the lookback.
    return takes(4) and not (takes(1) and declared_by(model))


def declared_by(model: type[torch.nn.Module]) -> dict[str, Any]:
    declared = getattr(model, "settings", {})
    if not isinstance(declared, dict) or not all(isinstance(name, str) for name in declared):
        raise TypeError("Model.settings must be a dict of names and their defaults")
    return declared


def describe(model: type[torch.nn.Module], trees: Iterable[ast.AST]) -> list[Message]:
    """Each setting, with its default if a sweep could write that, and whether the code reads it."""
    declared = declared_by(model)
    nodes = [node for tree in trees for node in ast.walk(tree)]
    mentioned = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    mentioned |= {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    _, keywords = _parameters(model)
    reads_all = "__dict__" in mentioned or any(isinstance(node, ast.Name) and node.id == "vars" for node in nodes)

    holders = USUAL_NAMES | set(list(inspect.signature(model).parameters)[:1])
    read = set(_names_read(nodes, holders, from_any=not declared)) | set(keywords) - set(SHAPE_NAMES)
    defaults = {**dict.fromkeys(sorted(read)), **defaults_of(model)}
    return [
        {
            "name": name,
            "default": value if is_plain(value) else None,
            "is_declared": name in declared,
            "is_read": name not in LIBRARY_DEFAULTS or name in declared or reads_all or name in mentioned | read,
        }
        for name, value in defaults.items()
        if value is None or is_plain(value)
    ]


def defaults_of(model: type[torch.nn.Module]) -> dict[str, Any]:
    _, keywords = _parameters(model)
    own = {name: each.default for name, each in keywords.items() if each.default is not inspect.Parameter.empty}
    return {**LIBRARY_DEFAULTS, **own, **declared_by(model)}


def values_of(model: type[torch.nn.Module], given: Message) -> dict[str, Any]:
    """The defaults with what the engine gives. JSON has lost whether a whole number is a float, or a list a tuple."""
    values = defaults_of(model)
    for name, value in given.items():
        default = values.get(name)
        if isinstance(default, float) and isinstance(value, int):
            value = float(value)
        elif isinstance(default, (list, tuple)) and value is not None:
            value = type(default)(value if isinstance(value, list) else [value])
        values[name] = value
    return values


def construct(model: type[torch.nn.Module], values: dict[str, Any]) -> torch.nn.Module:
    takes_configs, keywords = _parameters(model)
    known = {**{name: values[usual] for name, usual in SHAPE_NAMES.items()}, **values}
    for name in keywords:
        if name not in known:
            raise MissingSettingError(name)
    first = [Configs(**values)] if takes_configs else []
    return model(*first, **{name: known[name] for name in keywords})


def _parameters(model: type[torch.nn.Module]) -> tuple[bool, dict[str, inspect.Parameter]]:
    """Whether its constructor takes configs first, and the values that it takes one by one."""
    every = list(inspect.signature(model.__init__).parameters.values())[1:]
    named = [each for each in every if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    values = {*SHAPE_NAMES, *SHAPE_NAMES.values(), "c_out", *LIBRARY_DEFAULTS, *declared_by(model)}
    takes_configs = bool(named) and named[0].name not in values
    return takes_configs, {each.name: each for each in (named[1:] if takes_configs else named)}


def is_plain(value: object) -> bool:
    if isinstance(value, (list, tuple)):
        return all(isinstance(item, (int, float, str)) and is_plain(item) for item in value)
    return isinstance(value, (int, str)) or (isinstance(value, float) and abs(value) < float("inf"))


def _names_read(nodes: list[ast.AST], holders: set[str], from_any: bool) -> Iterator[str]:
    """The attributes that may be read from configs.

    It can be passed on under any name. So with from_any, the attributes of every local variable count, apart from
    those that are called and those that tensors and modules have.
    """
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    imported = {(node.asname or node.name).split(".")[0] for node in nodes if isinstance(node, ast.alias)}
    for node in nodes:
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in ("getattr", "hasattr"):
            if len(node.args) > 1 and isinstance(node.args[1], ast.Constant) and isinstance(node.args[1].value, str):
                yield node.args[1].value
        if not isinstance(node, ast.Attribute) or not isinstance(node.ctx, ast.Load) or id(node) in called:
            continue
        holder = ast.unparse(node.value).removeprefix("self.")
        is_local = holder.isidentifier() and holder != "self" and holder not in imported
        if holder in holders or (from_any and is_local and node.attr not in OF_TENSORS_AND_MODULES):
            yield node.attr
