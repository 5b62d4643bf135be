"""One study at a time in a process, and what becomes of it at a fork and at exit."""
from __future__ import annotations

import atexit
import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import ExitStack
from types import FrameType
from typing import Any, Callable, ContextManager

from . import _native

Handler = Callable[[int, "FrameType | None"], None]
_PATIENCE = 3  # seconds, at exit, for a user's function to return


class _Turn:
    """The right to run a study. Threads wait for it."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.stop: Callable[[], None] | None = None  # of the study that is running
        self.thread = 0
        self.caller: FrameType | None = None  # the frame that has called the library
        self.handlers: dict[signal.Signals, Any] = {}  # that it has replaced
        self.entered: set[object] = set()
        self.exits = ExitStack()

    def restore_handlers(self) -> None:
        while self.handlers:
            signal.signal(*self.handlers.popitem())


_turn = _Turn()


def _signals_to_take() -> list[signal.Signals]:
    """Not those that are ignored, nor the user's own handlers of any but Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        return []
    return [number for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
            if signal.getsignal(number) == signal.SIG_DFL
            or number == signal.SIGINT and callable(signal.getsignal(number))]


def in_turn(call: Callable[..., Any], *arguments: Any, note: Handler,
            stop: Callable[[], None]) -> Any:
    """Calls the library. Meanwhile `note` handles the signals, and `stop` is called at exit."""
    turn = _turn
    with turn.lock:
        if turn.stop is not None:
            raise RuntimeError("a study cannot be started from inside another")
        try:
            turn.thread, turn.caller, turn.stop = threading.get_ident(), sys._getframe(), stop
            for number in _signals_to_take():
                turn.handlers[number] = signal.signal(number, note)
            return call(*arguments)
        finally:
            turn.stop = turn.caller = None
            turn.restore_handlers()
            turn.entered.clear()
            turn.exits.close()


def for_the_study(context: Callable[[], ContextManager[object]]) -> None:
    """Enters it until the running study ends, unless that has been done."""
    if context not in _turn.entered:
        _turn.entered.add(context)
        _turn.exits.enter_context(context())


def _after_fork() -> None:
    """The study is the parent's, and so is any thread that holds the lock."""
    global _turn
    _turn.restore_handlers()
    _turn = _Turn()


def _at_exit() -> None:
    """Stops a study in a daemon thread, with a checkpoint, and keeps any other from starting.

    Saving may take any time. A user's function that does not return is interrupted, and if even
    that does not end it, it is left as Python leaves any daemon thread.
    """
    turn, last_in_library, interrupted = _turn, time.monotonic(), False
    while True:
        if stop := turn.stop:
            stop()
        if turn.lock.acquire(timeout=0.02):
            return
        if sys._current_frames().get(turn.thread) is turn.caller:
            last_in_library = time.monotonic()
        waited = time.monotonic() - last_in_library
        if waited > _PATIENCE + 1:
            return
        if waited > _PATIENCE and not interrupted:
            interrupted = True
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(turn.thread),
                                                       ctypes.py_object(SystemExit))


def _claim_rank() -> None:
    """A worker of a pool runs alone, even if its parent has not imported qdgd."""
    pools = sys.modules.get("multiprocessing.process")
    is_worker = pools is not None and (pools.parent_process() is not None
                                       or hasattr(pools.current_process(), "_inheriting"))
    if claim := _native.claim_rank(is_worker):
        os.environ[claim[0]] = claim[1]  # for a child that is given a copy of this


_claim_rank()
os.register_at_fork(after_in_child=_after_fork)
atexit.register(_at_exit)
