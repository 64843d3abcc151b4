"""The engine's requests and their answers: a line of JSON each."""

from __future__ import annotations

import json
import os
from typing import Any, BinaryIO

Message = dict[str, Any]


class Channel:
    def __init__(self, requests: BinaryIO, answers: BinaryIO) -> None:
        self.input = requests
        self._output = answers

    @staticmethod
    def take_standard_streams() -> Channel:
        """From here on, whatever is printed goes to standard error, also from native code, and nothing can be read."""
        channel = Channel(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        return channel

    def receive(self) -> Message | None:
        """None once the engine has gone."""
        line = self.input.readline()
        return dict(json.loads(line)) if line else None

    def send(self, message: Message) -> None:
        # A process that was killed may have left a line unfinished.
        self._output.write(b"\n" + json.dumps(message).encode() + b"\n")
        self._output.flush()
