"""Tensors in the file that the engine and this process both map."""

from __future__ import annotations

import math
import mmap
import os
from pathlib import Path

import torch

from .channel import Message

TYPES = {"F32": torch.float32, "F64": torch.float64, "I64": torch.int64}
ALIGNMENT = 64


class SharedArrays:
    """Each request and each answer fills the file from its start, and lists its arrays in the message."""

    def __init__(self, path: Path) -> None:
        self._file = os.open(path, os.O_RDWR)
        self._map: mmap.mmap | None = None

    def read(self, entries: list[Message]) -> dict[str, torch.Tensor]:
        """Copies, since a model may change or keep what it is given."""
        return {entry["name"]: self._view(entry).clone() for entry in entries}

    def write(self, tensors: dict[str, torch.Tensor]) -> list[Message]:
        """A type that the engine lacks is widened, and a complex number is two real ones."""
        entries = []
        offset = 0
        for name, tensor in tensors.items():
            real = torch.view_as_real(tensor.resolve_conj()) if tensor.is_complex() else tensor
            kind = "F64" if real.dtype == torch.float64 else "F32" if real.is_floating_point() else "I64"
            entry = {"name": name, "type": kind, "shape": list(real.shape), "offset": offset}
            view = self._view(entry)
            view.copy_(real.detach())
            entries.append(entry)
            offset += math.ceil(view.numel() * view.element_size() / ALIGNMENT) * ALIGNMENT
        return entries

    def _view(self, entry: Message) -> torch.Tensor:
        dtype = TYPES[entry["type"]]
        count = math.prod(entry["shape"])
        if count == 0:
            return torch.empty(entry["shape"], dtype=dtype)
        memory = self._mapped(entry["offset"] + count * (4 if dtype == torch.float32 else 8))
        return torch.frombuffer(memory, dtype=dtype, count=count, offset=entry["offset"]).view(entry["shape"])

    def _mapped(self, length: int) -> mmap.mmap:
        if self._map is None or len(self._map) < length:
            size = os.fstat(self._file).st_size
            if size < length:
                # Written and not only sized, so that a full disk is an error here and no crash later.
                os.lseek(self._file, size, os.SEEK_SET)
                while size < length:
                    size += os.write(self._file, bytes(min(length - size, 1 << 20)))
            self._map = mmap.mmap(self._file, size)
        return self._map
