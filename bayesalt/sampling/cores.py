"""How many cores a fit may use."""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from threadpoolctl import ThreadpoolController

_alone: ContextVar[bool] = ContextVar("alone", default=False)
_limiting = threading.Lock()


def available() -> int:
    return 1 if _alone.get() else _machine_cores()


@contextmanager
def one_core() -> Iterator[None]:
    """For a fit that is one of many, when the other cores have fits of their own."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Our products are small: BLAS threads only spin, and make rounding depend on their number.

    The limit holds for the whole process, and must be lifted by the thread that set it. So a
    thread that finds it set leaves it alone.
    """
    if not _limiting.acquire(blocking=False):
        yield
        return
    try:
        with _controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _limiting.release()


@functools.cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@functools.cache
def _machine_cores() -> int:
    from joblib import cpu_count  # it knows of containers' limits

    return int(cpu_count())
