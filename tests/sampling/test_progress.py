import io
import os
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from bayesalt.sampling import progress as module
from bayesalt.sampling.progress import progress
from tests.support import ROOT


class Screen(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.terminal, self.drawn = terminal, threading.Event()

    def isatty(self):
        return self.terminal

    def write(self, text):
        if "75 %" in text:
            self.drawn.set()
        return super().write(text)


def test_a_terminal_gets_one_bar_which_is_wiped_at_the_end(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(terminal=True))
    monkeypatch.setattr(module, "DELAY", 0)
    with progress("Outer", 4) as bar, progress("Inner", 4):
        bar.advance(3)
        assert screen.drawn.wait(60)
    assert "Outer:  75 %" in screen.getvalue()
    assert "Inner" not in screen.getvalue()
    assert screen.getvalue().endswith(" \r")


@pytest.mark.parametrize(("terminal", "delay"), [(False, 0), (True, 600)])
def test_a_pipe_or_a_quick_task_gets_no_bar(monkeypatch, terminal, delay):
    monkeypatch.setattr(sys, "stderr", screen := Screen(terminal))
    monkeypatch.setattr(module, "DELAY", delay)
    with progress("Sampling", 4) as bar:
        bar.advance(3)
        assert not screen.drawn.wait(0.3)
    assert screen.getvalue() == ""


ENDLESS = """
import signal, sys, threading, time, traceback
import numpy as np, pandas as pd, bayesalt as ba
from bayesalt.sampling import progress, sample_many

signal.signal(signal.SIGINT, signal.default_int_handler)
bars, made = [], progress.Bar.__init__
progress.Bar.__init__ = lambda self, total=0: (made(self, total), bars.append(self))[0]

def waiting_for_nutpie():
    frames = traceback.extract_stack(sys._current_frames()[threading.main_thread().ident])
    return any(frame.name == "wait" and "nutpie" in frame.filename for frame in frames)

def announce():
    while not (waiting_for_nutpie() or any(bar.total > 9000 and bar.done > 100 for bar in bars)):
        time.sleep(0.05)
    print("under way", flush=True)

threading.Thread(target=announce, daemon=True).start()
data = ba.read_life(pd.DataFrame({"t": np.random.default_rng(1).weibull(2, 100_000)}), time="t")
try:
    %s
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    "call",
    [
        "ba.sample(ba.models.life(data), 'direct', draws=10**6)",
        "ba.sample(ba.models.life(data.take(np.arange(100))), 'nuts', draws=10**6)",
        "sample_many(ba.models.life, [data.take(np.arange(20))] * 10**5, jobs=2)",
    ],
)
def test_ctrl_c_stops_with_no_result_and_no_noise(call):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-W", "ignore", "-c", ENDLESS % call]
    with subprocess.Popen(command, cwd=ROOT, start_new_session=True, **pipes) as child:
        try:
            assert child.stdout.readline() == "under way\n"
            os.killpg(child.pid, signal.SIGINT)  # as a terminal does, to the workers too
            assert child.communicate(timeout=120) == ("stopped\n", "")
        finally:
            child.kill()


@pytest.mark.parametrize(
    "words", ["--help", "plan --mttf 10000 --confidence 0.95 --units 20", "fit-many --help"]
)
def test_help_and_closed_form_plans_never_import_pymc(words):
    command = [sys.executable, "-X", "importtime", "-m", "bayesalt", *words.split()]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "bayesalt.cli" in imported
    assert not imported & {"pymc", "pytensor", "arviz", "numba"}


def test_a_notebook_gets_a_bar_though_it_is_no_terminal(monkeypatch):
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setattr(sys, "stderr", screen := Screen(terminal=False))
    monkeypatch.setattr(module, "DELAY", 0)
    with progress("Sampling", 4) as bar:
        bar.advance(3)
        assert screen.drawn.wait(60)
