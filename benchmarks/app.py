"""The app's speed in asking again, beside ``bayesalt run``, and its memory over many runs.

Every run is a new fit of a new table. Memory is the resident set of the server and its workers.
"""

from __future__ import annotations

import argparse
import io
import re
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from html import unescape
from pathlib import Path

import numpy as np

from tests.app.client import ROOT, Page, Server, processes, serving

QUESTION = {"Temperature (C) in use": "55", "Reliability": "95", "At the time": "2000"}
REPEATS = 3


def table(seed: int) -> str:
    """Sixty Weibull lives at three temperatures, with 0.7 eV, stopped at 4,000 h."""
    degrees = np.repeat([85, 105, 125], 20)
    scales = 3600 * np.exp(0.7 * 11604.5 * (1 / (degrees + 273.15) - 1 / 358.15))
    lives = scales * np.random.default_rng(seed).weibull(2.5, len(degrees))
    rows = (
        f"{level},{min(life, 4000):.1f},{'F' if life < 4000 else 'S'}"
        for level, life in zip(degrees, lives, strict=True)
    )
    return "\n".join(["Temperature (C),Hours,Status", *rows])


def one_run(server: Server, seed: int) -> Page:
    """From the upload to the verdict, with the first figure."""
    page = server.upload("rig.csv", table(seed)).fill(QUESTION).press("Run")
    figure = re.search(r'<img src="([^"]*)"', page.html)
    if not page.verdict or not figure or server.request("GET", unescape(figure[1]))[0] != 200:
        raise RuntimeError(f"Run {seed} gave no report: {page.text[:500]}")
    return page


def asking_again(server: Server, folder: Path) -> None:
    page, asked, commands = one_run(server, 0), [], []
    for step in range(1, 4 * REPEATS):
        changes = {"(C) in use": f"{55 + step}", "At the time": f"{2000 - 50 * step}"}
        began = time.perf_counter()
        page = page.fill(changes).press("Answer")
        asked.append(time.perf_counter() - began)
        if not page.verdict:
            raise RuntimeError(f"Asking again gave no verdict: {page.text[:500]}")
    zipfile.ZipFile(io.BytesIO(page.download("Study with its data"))).extractall(folder)
    command = [sys.executable, "-m", "bayesalt", "run", folder / "study.toml", "--out", folder]
    for _ in range(REPEATS):
        began = time.perf_counter()
        subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
        commands.append(time.perf_counter() - began)
    print("| one study | times | median, s | slowest, s |\n|---|---|---|---|")
    for name, times in (("`bayesalt run`", commands), ("asking again, to the page", asked)):
        print(f"| {name} | {len(times)} | {statistics.median(times):.2f} | {max(times):.2f} |")
    ratio = statistics.median(asked) / statistics.median(commands)
    print(f"\nAsking again takes {ratio:.3f} of the time; the limit is 0.1.\n", flush=True)


def memory(server: Server, runs: int) -> None:
    early, totals = max(runs // 10, 1), []
    print("| after run | server, MiB | with its workers, MiB |\n|---|---|---|")
    for number in range(1, runs + 1):
        one_run(server, number)
        sizes = processes(server.process.pid)
        totals.append(sum(sizes.values()) / 2**20)
        if number % early == 0 or number == runs:
            own = sizes[server.process.pid] / 2**20
            print(f"| {number} | {own:.0f} | {totals[-1]:.0f} |", flush=True)
    last, most = (each / totals[early - 1] for each in (totals[-1], max(totals)))
    print(
        f"\nAfter {runs} runs, the memory is {last:.2f} times that after {early}, and on the way "
        f"at most {most:.2f} times; the limit is 1.5."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.app", description=__doc__)
    about = "how many fits; memory is compared with that after a tenth of them (default: 200)"
    parser.add_argument("--runs", type=int, default=200, help=about)
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as name, serving(name) as server:
        asking_again(server, Path(name))
        memory(server, max(runs, 1))


if __name__ == "__main__":
    main()
