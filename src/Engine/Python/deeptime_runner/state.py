"""All that a model remembers, as tensors and JSON. Nothing here is ever pickled, so no stored state can hold code."""

from __future__ import annotations

import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import torch

from .channel import Message

BOOKKEEPING = set(vars(torch.nn.Module()))


@dataclass
class State:
    tensors: dict[str, torch.Tensor] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)

    def copy(self) -> State:
        """On the CPU, so that keeping the best takes none of a GPU's memory."""
        return State({name: each.to("cpu", copy=True) for name, each in self.tensors.items()}, dict(self.values))

    def notes(self) -> Message:
        """What goes with the tensors, which cross as floats or whole numbers."""
        types = {name: str(each.dtype).removeprefix("torch.") for name, each in self.tensors.items()}
        return {"types": {name: kind for name, kind in types.items() if kind != "float32"}, "values": self.values}

    @staticmethod
    def of(tensors: dict[str, torch.Tensor], notes: Message) -> State:
        state = State(dict(tensors), dict(notes["values"]))
        for name, kind in notes["types"].items():
            dtype = vars(torch).get(kind)
            if not isinstance(dtype, torch.dtype):
                raise ValueError(f"the stored {name} has an unknown type")
            whole = torch.view_as_complex(tensors[name]) if dtype.is_complex else tensors[name]
            state.tensors[name] = whole.to(dtype)
        return state

    def add(self, prefix: str, other: State) -> None:
        self.tensors.update({prefix + name: each for name, each in other.tensors.items()})
        self.values.update({prefix + name: each for name, each in other.values.items()})

    def under(self, prefix: str) -> State:
        def part(whole: dict[str, Any]) -> dict[str, Any]:
            return {name.removeprefix(prefix): each for name, each in whole.items() if name.startswith(prefix)}

        return State(part(self.tensors), part(self.values))


class Memory:
    """A model's parameters and buffers, and the numbers, tensors and generators that it keeps beside them."""

    def __init__(self, model: torch.nn.Module, modules: dict[str, ModuleType], device: torch.device) -> None:
        self._model = model
        self._modules = modules
        self._device = device

    def capture(self) -> State:
        """Parameters and buffers have their names in the state_dict. The tensors are the model's own, not copies."""
        state = State()
        buffers = {id(each) for each in self._model.buffers()}
        for prefix, holder in self._holders():
            for key, value in holder.items():
                if key in BOOKKEEPING or key.startswith("__"):
                    continue
                if isinstance(value, torch.Tensor):
                    # A plain attribute with a gradient is what the last step left behind, such as its attention.
                    if value.layout == torch.strided and (value.grad_fn is None or id(value) in buffers):
                        state.tensors[prefix + key] = value.detach()
                elif isinstance(value, torch.Generator):
                    state.tensors[prefix + key] = value.get_state()
                elif type(value) in (bool, int, float):
                    state.values[prefix + key] = value
                elif (drawn := _state_of_generator(value)) is not None:
                    state.values[prefix + key] = drawn
        return state

    def check(self, state: State) -> None:
        for name, parameter in self._model.named_parameters():
            if name not in state.tensors or state.tensors[name].shape != parameter.shape:
                raise ValueError(f"the stored weights have no {name} of the shape {list(parameter.shape)}")

    def restore(self, state: State) -> None:
        self.check(state)
        holders: dict[str, list[dict[str, Any]]] = {}
        for prefix, holder in self._holders():
            holders.setdefault(prefix, []).append(holder)
        for name, value in {**state.values, **state.tensors}.items():
            start, dot, key = name.rpartition(".")
            if places := holders.get(start + dot):
                self._put(next((place for place in places if key in place), places[-1]), key, value)

    def _holders(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Dictionaries with the prefix of their entries' names. A module's plain attributes come last."""
        for path, module in self._model.named_modules(remove_duplicate=False):
            for holder in (module._parameters, module._buffers, vars(module)):
                yield f"{path}." if path else "", holder
        for name, source in self._modules.items():
            yield f"({name}).", vars(source)

    def _put(self, holder: dict[str, Any], key: str, value: Any) -> None:
        old = holder.get(key)
        if isinstance(old, torch.Generator):
            old.set_state(value)
        elif _state_of_generator(old) is not None:
            _restore_generator(old, value)
        elif isinstance(old, torch.nn.Parameter):
            old.data.copy_(value)
        elif isinstance(value, torch.Tensor) and (old is None or isinstance(old, (torch.Tensor, int, float))):
            device = old.device if isinstance(old, torch.Tensor) else self._device
            if not (isinstance(old, torch.Tensor) and old.dtype == value.dtype and old.cpu().equal(value)):
                holder[key] = value.to(device, copy=True)
        elif type(value) in (bool, int, float) and (old is None or type(old) in (bool, int, float)):
            holder[key] = value


def seed_generators(seed: int, device: torch.device) -> None:
    """The engine gives each step a seed, so the shared generators need no place in a checkpoint."""
    random.seed(seed)
    torch.default_generator.manual_seed(seed)
    if device.type == "cuda":
        torch.cuda.manual_seed(seed)
    if "numpy" in sys.modules:
        sys.modules["numpy"].random.seed(seed % 2**32)


def _state_of_generator(value: object) -> Any:
    """In JSON's types; None for anything but a generator of Python's or of NumPy's."""
    if type(value) is random.Random:
        return list(value.getstate())
    numpy = sys.modules.get("numpy.random")
    if numpy is not None and isinstance(value, numpy.RandomState):
        return _listed(value.get_state(legacy=False))
    if numpy is not None and isinstance(value, numpy.Generator):
        return _listed(value.bit_generator.state)
    return None


def _restore_generator(generator: Any, state: Any) -> None:
    if isinstance(generator, random.Random):
        generator.setstate((state[0], tuple(state[1]), state[2]))
    elif hasattr(generator, "bit_generator"):
        generator.bit_generator.state = state
    else:
        generator.set_state(state)


def _listed(state: Any) -> Any:
    if isinstance(state, dict):
        return {key: _listed(value) for key, value in state.items()}
    return state.tolist() if hasattr(state, "tolist") else state
