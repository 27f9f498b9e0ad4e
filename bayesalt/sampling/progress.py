"""A progress bar that appears after two seconds, and only where someone is watching."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from bayesalt._types import Keywords

DELAY = 2.0  # seconds

_busy: ContextVar[bool] = ContextVar("busy", default=False)


class Bar:
    """A count of work done, out of a ``total`` that may grow. Another thread draws it."""

    def __init__(self, total: int = 0) -> None:
        self.total, self.done = total, 0

    def advance(self, count: int = 1) -> None:
        self.done += count


@contextmanager
def progress(label: str, total: int = 0) -> Iterator[Bar]:
    """Show a bar on a terminal or in a notebook. Inside another, it shows nothing."""
    bar = Bar(total)
    if _busy.get() or not _watched():
        yield bar
        return
    finished = threading.Event()
    painter = threading.Thread(target=_paint, args=(label, bar, finished), daemon=True)
    with hidden():
        painter.start()
        try:
            yield bar
        finally:
            finished.set()
            painter.join()


@contextmanager
def hidden() -> Iterator[None]:
    """Show no bars in here."""
    token = _busy.set(True)
    try:
        yield
    finally:
        _busy.reset(token)


def _watched() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or getattr(sys.stderr, "isatty", lambda: False)()


def _paint(label: str, bar: Bar, finished: threading.Event) -> None:
    """On a thread, so that the clock also runs through an import or a compiler."""
    start = time.monotonic()
    if finished.wait(DELAY):
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f} %|{bar}| {elapsed} so far, {remaining} to go"
    width = 0
    while not finished.is_set():
        done, total = min(bar.done, bar.total), bar.total or 1
        shown = layout if bar.total else "{desc}: {elapsed} so far"
        options: Keywords = {"prefix": label, "ncols": 72, "bar_format": shown}
        plain = "utf" not in (getattr(sys.stderr, "encoding", None) or "").lower()
        line = tqdm.format_meter(done, total, time.monotonic() - start, ascii=plain, **options)
        width = max(width, len(line))
        print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
        finished.wait(0.2)
    if width:
        print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)
