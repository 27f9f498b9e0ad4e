"""Worker processes. A fit is cancelled by ending its process, and a crash ends nothing else."""

from __future__ import annotations

import asyncio
import multiprocessing
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from bayesalt.app.work.tasks import Task, work
from bayesalt.errors import BayesaltError

MOST_WORKERS = 4
# The libraries keep something of every model, so a worker is replaced after so many.
_MOST_FITS = 50
_MOST_TASKS = 1000


class Worker:
    def __init__(self, scratch: Path) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=work, args=(theirs, str(scratch)))
        self.process.start()
        theirs.close()
        self.task: Task | None = None
        self.last_fit: Path | None = None
        self.fits = self.tasks = 0

    def stop(self) -> None:
        if os.name == "posix" and self.process.pid and self.process.exitcode is None:
            with suppress(ProcessLookupError, PermissionError):  # it has no group of its own yet
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()


class Pool:
    """Answers go before figures and files, and to the worker that has their fit in memory."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.workers: list[Worker] = []
        self._answers_waiting = 0
        self._freed = asyncio.Event()

    def warm_up(self) -> None:
        """Start a worker if there is none, since its libraries take seconds to load."""
        if not self.workers:
            self.workers.append(Worker(self.scratch))

    def close(self) -> None:
        while self.workers:
            self.workers.pop().stop()

    async def do(self, task: Task, say: Callable[[str], None] = lambda words: None) -> Any:
        worker = await self._worker_for(task)
        try:
            say("Starting")
            worker.pipe.send(task)
            while (reply := await asyncio.to_thread(worker.pipe.recv))[0] == "stage":
                say(reply[1])
        except (EOFError, OSError):
            self._retire(worker)
            raise BayesaltError(
                "The run ended with no result, perhaps for lack of memory. Run it again."
            ) from None
        except asyncio.CancelledError:
            self._retire(worker)
            raise
        finally:
            worker.task = None
            self._wake()
        if reply[0] == "failed":
            raise BayesaltError(reply[1])
        return reply[1]

    async def _worker_for(self, task: Task) -> Worker:
        urgent = task.what == "answer"
        self._answers_waiting += urgent
        try:
            while (not urgent and self._answers_waiting) or not (worker := self._free(task)):
                await self._freed.wait()
        finally:
            self._answers_waiting -= urgent
            if urgent:
                self._wake()
        worker.task, worker.last_fit = task, task.fit or worker.last_fit
        worker.tasks += 1
        worker.fits += _fits(task)
        return worker

    def _free(self, task: Task) -> Worker | None:
        for each in [x for x in self.workers if x.task is None]:
            worn = each.tasks >= _MOST_TASKS or (each.fits >= _MOST_FITS and _fits(task))
            if worn or not each.process.is_alive():
                self._retire(each)
        idle = [each for each in self.workers if each.task is None]
        # A figure or a file is sooner done than another worker has started, or loaded the fit.
        soon = [each for each in self.workers if each.task and each.task.what != "answer"]
        for each in (*idle, *soon):
            if task.fit is not None and each.last_fit == task.fit:
                return None if each.task else each
        if idle or soon or len(self.workers) >= MOST_WORKERS:
            return idle[0] if idle else None
        self.workers.append(Worker(self.scratch))
        return self.workers[-1]

    def _retire(self, worker: Worker) -> None:
        worker.stop()
        if worker in self.workers:
            self.workers.remove(worker)

    def _wake(self) -> None:
        self._freed.set()
        self._freed = asyncio.Event()


def _fits(task: Task) -> bool:
    return task.fit is not None and not task.fit.exists()
