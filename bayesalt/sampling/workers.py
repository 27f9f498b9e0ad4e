"""Many tasks, here or on joblib's workers, with the same results either way."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

from bayesalt.sampling import cores
from bayesalt.sampling.progress import hidden, progress

T = TypeVar("T")

_WORTH_WORKERS = 8.0  # seconds of work left; a worker takes a few to import PyMC
_DIED = "The worker process died, perhaps for want of memory. Fit this one by itself."


def run_all(
    function: Callable[..., T],
    tasks: Sequence[tuple[object, ...]],
    jobs: int | None,
    failed: Callable[[str], T],
) -> list[T]:
    """``function(*task)`` for each task, in order; ``failed(why)`` for one that kills a worker."""
    import joblib

    results: dict[int, T] = {}
    backend, configured = joblib.parallel.get_active_backend()
    local = isinstance(backend, joblib.parallel.LokyBackend)
    with progress("Fitting", len(tasks)) as bar:

        def collect(indices: Sequence[int], count: int | None) -> None:
            calls = (joblib.delayed(_run)(function, index, tasks[index]) for index in indices)
            # Arrays are sent whole: as memory maps they would be read-only, and left on disk.
            pool = joblib.Parallel(count, return_as="generator_unordered", max_nbytes=None)
            for index, result in pool(calls):
                results[index] = result
                bar.advance()

        if jobs is None and local and configured in (None, 1):
            jobs = cores.available()
            durations: list[float] = []
            for index, task in enumerate(tasks):
                # The first fit also imports PyMC, so it says little of the others.
                pace = sum(durations[1:]) / max(len(durations) - 1, 1)
                if configured is None and jobs > 1 and pace * (len(tasks) - index) > _WORTH_WORKERS:
                    break
                start = time.monotonic()
                with hidden():
                    results[index] = function(*task)
                durations.append(time.monotonic() - start)
                bar.advance()
        alone = 0
        while left := [index for index in range(len(tasks)) if index not in results]:
            # After a death they go one at a time, until the task that caused it is found.
            try:
                collect(left[:1] if alone else left, jobs)
                alone = max(alone - 1, 0)
            except BrokenExecutor:
                if alone:
                    results[left[0]] = failed(_DIED)
                    bar.advance()
                alone = 0 if alone else len(left)
    return [results[index] for index in range(len(tasks))]


def _run(function: Callable[..., T], index: int, task: tuple[object, ...]) -> tuple[int, T]:
    with cores.one_core(), hidden():
        return index, function(*task)
