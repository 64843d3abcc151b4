"""One model with its optimiser. The engine says what each step sees, at what rate, and which weights are the best."""

from __future__ import annotations

import math
import time
from types import ModuleType
from typing import Any

import torch

from . import configs
from .channel import Message
from .state import Memory, State, seed_generators

Tensors = dict[str, torch.Tensor]

# A forecast that moves by more than this with the other windows of its batch depends on them.
ROUNDING = 1e-4

PROBE_WINDOWS = 8
PROBE_LOUDNESS = 20


class ShapeError(Exception):
    """The model's output is not a forecast."""


class Network:
    def __init__(
        self, kind: type[torch.nn.Module], modules: dict[str, ModuleType], device: torch.device, request: Message
    ) -> None:
        self._device = device
        self._takes_marks = configs.takes_marks(kind)
        self._values = configs.values_of(kind, {**request["values"], "device": str(device)})
        self._marks: int = request["marks"]
        seed_generators(request["seed"], device)
        self._model = configs.construct(kind, self._values).to(device)
        if any(torch.nn.parameter.is_lazy(each) for each in self._model.parameters()):
            self._forecast(self._example(windows=2), request["seed"])
        self._memory = Memory(self._model, modules, device)
        self._optimiser: torch.optim.Adam | None = None
        self._best = State()
        self._forecasts_alone = False
        self._is_probed = False

    def train(self, tensors: Tensors, request: Message) -> Message:
        """Adds a chunk's share of the batch's gradient. The last chunk has a rate, and takes the step."""
        seed_generators(request["seed"], self._device)
        self._is_probed = False
        if not self._model.training:
            self._model.train()
        errors = self._run(tensors) - tensors["targets"].to(self._device)
        if "weights" in tensors:
            errors = errors * tensors["weights"].to(self._device)
        loss = _losses(errors, request["loss"]).sum() / request["count"]
        if loss.requires_grad:
            torch.autograd.backward(loss)

        norm = 0.0
        if "rate" in request and (optimiser := self._adam()) is not None:
            if "most_norm" in request:
                norm = float(torch.nn.utils.clip_grad_norm_(self._model.parameters(), request["most_norm"]))
            optimiser.param_groups[0]["lr"] = request["rate"]
            optimiser.step()
            optimiser.zero_grad(set_to_none=True)

        # As text, since JSON has no NaN.
        return {"loss": repr(loss.item()), "norm": repr(norm)}

    def forecast(self, tensors: Tensors, seed: int) -> torch.Tensor:
        """A later window's lookback holds an earlier one's horizon.

        So a model that mixes the windows of a batch is from then on given one at a time.
        """
        windows = len(tensors["lookback"])

        def alone(window: int) -> torch.Tensor:
            return self._forecast({name: each[window : window + 1].clone() for name, each in tensors.items()}, seed)

        if windows > 1 and not self._is_probed and not self._forecasts_alone:
            self._forecasts_alone = self._mixes_windows(tensors, alone(0), seed)
            self._is_probed = True
        if not self._forecasts_alone:
            together = self._forecast({name: each.clone() for name, each in tensors.items()}, seed)
            if windows == 1 or _agree(together[:1], alone(0)):
                return together
            self._forecasts_alone = True
        return torch.cat([alone(window) for window in range(windows)])

    def keep_as_best(self) -> None:
        self._best = self._memory.capture().copy()

    def go_back_to_best(self) -> None:
        self._memory.restore(self._best)
        self._is_probed = False

    def save(self, whole: bool) -> tuple[Tensors, Message]:
        """The weights alone or, for a checkpoint, also the best ones and the optimiser's moments."""
        state = self._memory.capture()
        notes: Message = {"forecasts_alone": self._forecasts_alone}
        if whole:
            weights, state = state, State()
            state.add("weights.", weights)
            state.add("best.", self._best)
            for index, moments in (self._optimiser.state_dict()["state"] if self._optimiser else {}).items():
                state.add(f"adam.{index}.", State(moments))
        else:
            notes["state_dict"] = [name for name in self._model.state_dict() if name in state.tensors]
            notes["configs"] = {name: value for name, value in self._values.items() if configs.is_plain(value)}
        return state.tensors, {**notes, **state.notes()}

    def load(self, tensors: Tensors, notes: Message, whole: bool) -> None:
        state = State.of(tensors, notes)
        self._memory.restore(state.under("weights.") if whole else state)
        self._forecasts_alone = bool(notes["forecasts_alone"])
        if not whole:
            return
        self._best = state.under("best.")
        if (optimiser := self._adam()) is not None:
            groups = optimiser.state_dict()["param_groups"]
            moments = {index: state.under(f"adam.{index}.").tensors for index in groups[0]["params"]}
            begun = {index: each for index, each in moments.items() if each}
            optimiser.load_state_dict({"state": begun, "param_groups": groups})

    def measure(self) -> Message:
        """Its size, and the memory and the time of a window's forward pass."""
        few, many, quick = 2, 8, 0.02
        parameters = {each.data_ptr() for each in self._model.parameters()}
        kept: dict[int, int] = {}

        def keep(tensor: torch.Tensor) -> torch.Tensor:
            if tensor.data_ptr() not in parameters:
                kept[tensor.data_ptr()] = tensor.numel() * tensor.element_size()
            return tensor

        def seconds_for(windows: int) -> float:
            example = self._example(windows)
            start = time.perf_counter()
            self._run(example)
            return time.perf_counter() - start

        self._model.train()
        with torch.autograd.graph.saved_tensors_hooks(keep, lambda tensor: tensor):
            seconds_for(few)
        seconds = seconds_for(few)
        each = max(0, seconds_for(many) - seconds) / (many - few) if seconds < quick else seconds / few
        return {
            "weight_bytes": sum(one.numel() * one.element_size() for one in self._model.parameters()),
            "window_bytes": sum(kept.values()) // few,
            "window_seconds": each,
            "call_seconds": max(0, seconds - few * each),
        }

    def _mixes_windows(self, tensors: Tensors, first_alone: torch.Tensor, seed: int) -> bool:
        """Puts the first window among loud waves of another level and period.

        Its neighbours are too like it to show a choice that is made for the whole batch, such as of the main periods.
        """
        length = tensors["lookback"].shape[1]
        for cycles in (length // 3, length // 5 + 1):
            probe = {name: each[:PROBE_WINDOWS].clone() for name, each in tensors.items()}
            wave = torch.sin(2 * math.pi * cycles / length * torch.arange(length))
            probe["lookback"][1:] += PROBE_LOUDNESS * (1 + wave[:, None])
            if not _agree(self._forecast(probe, seed)[:1], first_alone):
                return True
        return False

    def _adam(self) -> torch.optim.Adam | None:
        """None for a model that has nothing to train."""
        if self._optimiser is None and (parameters := list(self._model.parameters())):
            self._optimiser = torch.optim.Adam(parameters)
        return self._optimiser

    def _example(self, windows: int) -> Tensors:
        lookback, horizon, channels = (self._values[name] for name in ("seq_len", "pred_len", "enc_in"))
        return {
            "lookback": torch.randn(windows, lookback, channels),
            "marks": torch.zeros(windows, lookback + horizon, self._marks),
        }

    def _forecast(self, tensors: Tensors, seed: int) -> torch.Tensor:
        seed_generators(seed, self._device)
        if self._model.training:
            self._model.eval()
        with torch.no_grad():
            return self._run(tensors).float()

    def _run(self, tensors: Tensors) -> torch.Tensor:
        lookback = tensors["lookback"].to(self._device)
        windows, length, channels = lookback.shape
        horizon = self._values["pred_len"]
        output: Any
        if self._takes_marks:
            marks = tensors["marks"].to(self._device)
            known = length - self._values["label_len"]
            start = torch.cat([lookback[:, known:], lookback.new_zeros(windows, horizon, channels)], dim=1)
            output = self._model(lookback, marks[:, :length].clone(), start, marks[:, known:].clone())
        else:
            output = self._model(lookback)

        # Some models return their attention too.
        if isinstance(output, (tuple, list)) and output:
            output = output[0]
        shape = list(output.shape) if isinstance(output, torch.Tensor) else None
        if self._takes_marks and shape is not None and len(shape) == 3 and shape[1] > horizon:
            output, shape[1] = output[:, -horizon:], horizon
        wanted = [windows, horizon, channels]
        if shape != wanted:
            given = type(output).__name__ if shape is None else f"the shape {shape}"
            raise ShapeError(f"forward returned {given}. It must be [batch, pred_len, channels], here {wanted}")
        forecast: torch.Tensor = output
        return forecast


def _agree(one: torch.Tensor, other: torch.Tensor) -> bool:
    return torch.allclose(one, other, rtol=ROUNDING, atol=ROUNDING, equal_nan=True)


def _losses(errors: torch.Tensor, name: str) -> torch.Tensor:
    if name == "mse":
        return errors.square()
    if name == "huber":
        return torch.nn.functional.huber_loss(errors, torch.zeros_like(errors), reduction="none")
    return errors.abs()
