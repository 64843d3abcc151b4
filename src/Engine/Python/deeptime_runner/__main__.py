"""The supervisor: forks a process for each use, so that nothing outlives a trial but an imported torch.

It never runs a model's code itself. When the engine's end of the input closes, it kills what it started and ends.
"""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import os
import select
import shutil
import signal
import sys
import threading
import traceback
from pathlib import Path

from .channel import Channel

FOLDER = Path(__file__).resolve().parent.parent
POLL_MILLISECONDS = 200
SET_PARENT_DEATH_SIGNAL = 1


def main() -> None:
    channel = Channel.take_standard_streams()
    sys.path[:] = [entry for entry in sys.path if entry and Path(entry).resolve() != FOLDER]
    if sys.platform == "win32":
        serve_once(channel, engine=int(sys.argv[2]))
        return

    # Ctrl+C and a job's end reach every process, and the engine then still needs this one for a checkpoint.
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        if sys.argv[1] == "preload":
            preload()
        while channel.receive() is not None:
            channel.send({"exit": supervise(channel)})
    finally:
        shutil.rmtree(FOLDER, ignore_errors=True)


def preload() -> None:
    """A failure shows again in the forked process, which can report it."""
    with contextlib.suppress(Exception):
        importlib.import_module(f"{__package__}.session")
        # Recent versions import this with their first optimiser, which takes as long as torch itself.
        importlib.import_module("torch._dynamo")


def supervise(channel: Channel) -> int:
    """Returns the process's exit code, or minus the signal that ended it."""
    ended, held = os.pipe()
    child = os.fork()
    if child == 0:
        os.setpgid(0, 0)
        bind_to_supervisor()
        serve(channel)
    os.close(held)

    # Without any events to ask for, only a closed end is reported.
    watch = select.poll()
    watch.register(ended, 0)
    watch.register(channel.input, 0)
    while not watch.poll(POLL_MILLISECONDS):
        if os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None:
            break
    os.close(ended)

    # What the model has started goes with it.
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(child, signal.SIGKILL)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def bind_to_supervisor() -> None:
    """On Linux it dies with the supervisor, and is the kernel's first choice when memory runs out."""
    if sys.platform != "linux":
        return
    ctypes.CDLL(None).prctl(SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def serve_once(channel: Channel, engine: int) -> None:
    """Windows cannot fork, so there each use has a Python of its own."""
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        synchronize, forever = 0x00100000, -1
        handle = ctypes.windll.kernel32.OpenProcess(synchronize, False, engine)

        def end_with_engine() -> None:
            ctypes.windll.kernel32.WaitForSingleObject(handle, forever)
            os._exit(1)

        threading.Thread(target=end_with_engine, daemon=True).start()
    channel.receive()
    serve(channel)


def serve(channel: Channel) -> None:
    """Never returns, and skips the handlers that a model may have registered for the exit."""
    try:
        session = importlib.import_module(f"{__package__}.session")
    except BaseException as error:
        channel.send({"error": traceback.format_exception_only(type(error), error)[-1].strip()})
        os._exit(1)
    try:
        session.serve(channel, FOLDER / "arrays")
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


main()
