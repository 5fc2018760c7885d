"""A limit on the time that a symbolic step may take."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class _Expired(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


def _interrupt(thread: int, error: type[BaseException] | None) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(error) if error else None)


def attempt(step: Callable[[], T], seconds: float) -> T | None:
    """Return ``step()``, or None if it raises or uses more than ``seconds`` of processor time.

    Processor time keeps the outcome the same on a busy machine. Unlike a signal, this works in any
    thread and on any system, and attempts may nest.
    """

    class Expired(_Expired):
        pass

    caller, start = threading.get_ident(), time.process_time()
    done, lock = threading.Event(), threading.Lock()

    def watch() -> None:
        while not done.wait(0.05):
            with lock:
                if not done.is_set() and time.process_time() - start > seconds:
                    _interrupt(caller, Expired)

    threading.Thread(target=watch, daemon=True).start()
    try:
        try:
            return step()
        finally:
            with lock:
                done.set()
    except (Expired, Exception):  # SymPy gives up by raising almost anything
        done.set()
        return None
