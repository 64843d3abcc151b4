"""Answers the engine's requests for one plug-in, until the engine says that it is done."""

from __future__ import annotations

import faulthandler
import json
import os
import platform
import signal
import sys
import traceback
from pathlib import Path

import torch

from . import configs
from .arrays import SharedArrays
from .channel import Channel, Message
from .network import Network
from .sources import Sources
from .state import seed_generators

MOST_FRAMES = 20
LONGEST_TEXT = 1000


def serve(channel: Channel, arrays: Path) -> None:
    # A crash prints where it happened, and so does a hang when the engine asks.
    faulthandler.enable()
    if sys.platform != "win32":
        faulthandler.register(signal.SIGUSR1)
    torch.set_num_threads(1)
    session = Session(SharedArrays(arrays))
    channel.send(
        {
            "process": os.getpid(),
            "python": platform.python_version(),
            "torch": str(torch.__version__),
            "has_cuda": torch.version.cuda is not None or getattr(torch.version, "hip", None) is not None,
        }
    )
    while (request := channel.receive()) is not None and request["do"] != "end":
        try:
            answer = getattr(session, request["do"])(request)
        except BaseException as error:
            answer = failure(error)
        channel.send(answer)


def failure(error: BaseException) -> Message:
    """The exception, and its traceback without the frames of this package or of Python's importing."""
    summary = f"{type(error).__name__}: {error}".removesuffix(": ")
    own = str(Path(__file__).parent)
    frames = traceback.extract_tb(error.__traceback__)
    frames[:] = [each for each in frames if not each.filename.startswith((own, "<frozen importlib"))]
    lines = traceback.format_list(frames[-MOST_FRAMES:])
    if isinstance(error, SyntaxError):
        lines += traceback.format_exception_only(type(error), error)[:-1]
    text = "".join(["Traceback (most recent call last):\n", *lines]) if lines else ""
    return {
        "error": f"{summary[:LONGEST_TEXT]}\n{text}".rstrip().encode(errors="replace").decode(),
        "missing": error.setting if isinstance(error, configs.MissingSettingError) else None,
    }


class Session:
    """Each public method answers the request of its name."""

    def __init__(self, arrays: SharedArrays) -> None:
        self._arrays = arrays
        self._networks: list[Network] = []
        self._sources: Sources
        self._kind: type[torch.nn.Module]

    def describe(self, request: Message) -> Message:
        self.open(request)
        return {
            "sources": self._sources.texts,
            "takes_marks": configs.takes_marks(self._kind),
            "settings": configs.describe(self._kind, self._sources.trees()),
        }

    def open(self, request: Message) -> Message:
        seed_generators(0, torch.device("cpu"))
        self._sources = Sources(request["path"], request.get("sources"))
        kind = getattr(self._sources.load(), "Model", None)
        if not (isinstance(kind, type) and issubclass(kind, torch.nn.Module)):
            raise TypeError("the file has no class Model that is a torch.nn.Module")
        self._kind = kind
        return {}

    def count_gpus(self, request: Message) -> Message:
        return {"gpus": torch.cuda.device_count() if torch.cuda.is_available() else 0}

    def check(self, request: Message) -> Message:
        """Takes a small gradient on the device, and compares it with the CPU's."""

        def gradient_on(device: torch.device) -> torch.Tensor:
            weights = torch.linspace(-1, 1, 256, device=device).view(16, 16).requires_grad_()
            return torch.autograd.grad(torch.tanh(weights @ weights).square().sum(), weights)[0].cpu()

        expected = gradient_on(torch.device("cpu"))
        if not (gradient_on(self._device(request)) - expected).norm() <= 0.02 * expected.norm():
            raise RuntimeError("a gradient on the device differs from the CPU's")
        return {}

    def build(self, request: Message) -> Message:
        self._networks.append(Network(self._kind, self._sources.modules(), self._device(request), request))
        return {"network": len(self._networks) - 1}

    def measure(self, request: Message) -> Message:
        return self._network(request).measure()

    def train(self, request: Message) -> Message:
        return self._network(request).train(self._arrays.read(request["arrays"]), request)

    def forecast(self, request: Message) -> Message:
        forecasts = self._network(request).forecast(self._arrays.read(request["arrays"]), request["seed"])
        return {"arrays": self._arrays.write({"forecasts": forecasts})}

    def keep_as_best(self, request: Message) -> Message:
        self._network(request).keep_as_best()
        return {}

    def go_back_to_best(self, request: Message) -> Message:
        self._network(request).go_back_to_best()
        return {}

    def save(self, request: Message) -> Message:
        tensors, notes = self._network(request).save(request["whole"])
        return {"arrays": self._arrays.write(tensors), "notes": json.dumps(notes)}

    def load(self, request: Message) -> Message:
        tensors = self._arrays.read(request["arrays"])
        self._network(request).load(tensors, json.loads(request["notes"]), request["whole"])
        return {}

    def _network(self, request: Message) -> Network:
        index: int = request["network"]
        return self._networks[index]

    @staticmethod
    def _device(request: Message) -> torch.device:
        """The engine shows this process one GPU at the most."""
        if not request["on_gpu"]:
            return torch.device("cpu")
        if not torch.cuda.is_available():
            shown = os.environ.get("CUDA_VISIBLE_DEVICES")
            raise RuntimeError(f"PyTorch {torch.__version__} finds no GPU with CUDA_VISIBLE_DEVICES={shown}")
        return torch.device("cuda:0")
