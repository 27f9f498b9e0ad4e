"""What a worker process does with a run's study file. All of it goes through the study runner."""

from __future__ import annotations

import functools
import importlib
import multiprocessing
import os
import signal
import tempfile
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import chdir, suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path

from bayesalt._types import Keywords
from bayesalt.app.forms.analysis import OF_THE_FIT
from bayesalt.errors import BayesaltError, silently
from bayesalt.report import Section
from bayesalt.report.figures import pictures
from bayesalt.results import Fit, load
from bayesalt.sampling.progress import hidden
from bayesalt.study import Result, run
from bayesalt.study.context import Context, reworded
from bayesalt.study.runner import STEPS
from bayesalt.study.steps.provenance import provenance
from bayesalt.study.toml_files import read
from bayesalt.study.wording import in_toml

_FITS: dict[Path, Fit] = {}  # the latest few, oldest first
_MOST_FITS = 3
_FILE_KEYS = (("data", "source"), ("data", "shipments"), ("model", "profiles"))


@dataclass(frozen=True)
class Task:
    """``what`` is answer, figure or write. ``fit`` is the file that holds the fit, or is to."""

    what: str
    folder: Path
    fit: Path | None
    figure: int = 0


def work(pipe: Connection, scratch: str) -> None:
    """Answer each task with any number of ("stage", words), and then "done" or "failed"."""
    if os.name == "posix":
        os.setsid()  # so that a compiler which this starts can be stopped with it
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    warnings.simplefilter("ignore")  # those that matter are in the results
    os.environ["MPLBACKEND"] = "Agg"
    for name in ("pymc", "matplotlib.figure", "scipy.stats"):  # while the user fills in the form
        if not pipe.poll():
            importlib.import_module(name)
    with suppress(EOFError, ConnectionError), silently(), hidden():
        while True:
            pipe.send(_outcome(pipe.recv(), lambda words: pipe.send(("stage", words))))


def _end_with_the_server() -> None:
    if (server := multiprocessing.parent_process()) is not None:
        server.join()
        os._exit(1)


def _outcome(task: Task, say: Callable[[str], None]) -> tuple[str, object]:
    try:
        with chdir(task.folder):
            if task.what == "answer":
                return "done", _answer(task, say)
            result = _result(task.folder, task.fit)
            if task.what == "figure":
                return "done", _figure(result, task.figure)
            _write(result)
            return "done", None
    except BayesaltError as error:
        return "failed", str(error)
    except MemoryError:
        return "failed", "This machine has too little memory for the run. Use fewer draws or rows."
    except Exception:
        traceback.print_exc()
        return "failed", (
            "The run stopped at a fault in bayesalt itself. The window in which you started it "
            "has the details. Another model may avoid the fault."
        )


def _answer(task: Task, say: Callable[[str], None]) -> Keywords:
    """The report less its plots, which take far longer than the answer and are drawn on demand."""
    if task.fit is not None and not task.fit.exists():
        say("Fitting the model")
        _make_fit(task.folder, task.fit)
    say("Answering, and checking the model" if task.fit else "Working out the plan")
    result = _result(task.folder, task.fit)
    bare = {  # a section of plots alone must keep its place
        key: replace(each, plots=(), text=each.text or [""] * bool(each.plots))
        for key, each in result.sections.items()
    }
    decision = result.decision
    return {
        "html": replace(result, sections=bare).to_html(),
        "figures": [[key, x.caption] for key, each in result.sections.items() for x in each.plots],
        "reasons": [[x.code, str(x)] for x in decision.reasons] if decision else [],
        "waived": [[x.code, str(x)] for x in decision.waived] if decision else [],
    }


def _make_fit(folder: Path, file: Path) -> None:
    """It is saved before any question is put, so a slip in one does not cost the fit."""
    study = read(folder / "study.toml")
    context = Context({key: study[key] for key in OF_THE_FIT if key in study}, None, STEPS)
    context.run(until="model")
    if context.fit is not None:
        context.fit.save(part := folder / "new-fit.nc")
        part.replace(file)
        _remember(file, context.fit)


def _remember(file: Path, fit: Fit) -> Fit:
    _FITS[file] = fit
    for old in list(_FITS)[:-_MOST_FITS]:
        del _FITS[old]
    return fit


@functools.lru_cache(maxsize=3)
def _result(folder: Path, file: Path | None) -> Result:
    study = read(folder / "study.toml")
    fit = None
    if file is not None:
        fit = _remember(file, _FITS.pop(file) if file in _FITS else load(file))
    result = run({key: table for key, table in study.items() if key not in OF_THE_FIT}, fit=fit)
    # To repeat it takes the whole study with its tables, and not the questions alone.
    named = [study.get(table, {}).get(key) for table, key in _FILE_KEYS]
    whole = Context(study, folder / "study.toml", inputs=[folder / x for x in named if x])
    repeat = provenance(replace(whole, fit=fit), {})
    repeat = replace(repeat, text=provenance(whole, {}).text)
    return replace(result, sections={**result.sections, "run": repeat})


def _figure(result: Result, number: int) -> bytes:
    plots = [plot for each in result.sections.values() for plot in each.plots]
    return pictures({"figure": Section("", plots=[plots[number]])})[0].png


def _write(result: Result) -> None:
    """As ``bayesalt run`` would. The folder has its name only once it is whole."""
    part = Path(tempfile.mkdtemp(dir="."))
    replace(result, sections=reworded(result.sections, in_toml)).write(part)
    if not Path("out").exists():
        part.rename("out")
