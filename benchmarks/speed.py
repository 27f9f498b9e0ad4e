"""bayesalt beside PyMC's samplers and maximum-likelihood packages, each in a fresh process."""

from __future__ import annotations

import json
import math
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata, util
from pathlib import Path

from benchmarks._contenders import DEVICE_A

FLEET, LOOP, GROUPS = 1000, 5, ("groups:8", "groups:80", "groups:800")
PEERS = ("lifelines", "reliability", "surpyval")
SAMPLERS = ("pm.sample", "nutpie", "bayesalt, NUTS")


@dataclass
class Timing:
    whole: float
    processor: float  # seconds of the whole process and its workers, over all cores
    seconds: float  # of the first fit, after imports
    megabytes: float
    fits: list[list[float]] | None  # each fit's least effective sample size and greatest R-hat
    answer: float | None
    again: float | None = None  # of a second fit in the same process

    @property
    def counted(self) -> int:
        return 1 if self.fits is None else sum(e >= 1000 and r < 1.01 for e, r in self.fits)

    def each(self, measure: str) -> float:
        """The time for each fit that counts."""
        return getattr(self, measure) / self.counted if self.counted else math.nan


def run(tool: str, case: str, *again: str) -> Timing:
    command = [sys.executable, "-m", "benchmarks._contenders", tool, case, *again]
    with tempfile.TemporaryDirectory() as empty:
        env = os.environ | {"MPLBACKEND": "Agg"}
        env.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        if tool == "bayesalt":  # with no compiler to be found, and nothing cached
            flags = f"cxx=,base_compiledir={empty}"
            env |= {"PATH": empty, "PYTENSOR_FLAGS": flags, "NUMBA_CACHE_DIR": empty}
        start, used = time.perf_counter(), sum(os.times()[2:4])
        done = subprocess.run(
            command, cwd=Path(__file__).parents[1], env=env, capture_output=True, text=True
        )
        whole, used = time.perf_counter() - start, sum(os.times()[2:4]) - used
    if done.returncode:
        raise SystemExit(f"{tool} failed on {case}:\n{done.stderr}")
    found = json.loads(done.stdout.splitlines()[-1])
    figures = (found.get(key) for key in ("seconds", "megabytes", "fits", "answer"))
    return Timing(whole - found["untimed"], used, *figures)


def measure(tool: str, case: str) -> Timing:
    """A small case runs first to warm the caches; the quick tools then get the best of three."""
    if case in GROUPS:  # like nutpie, bayesalt is timed once it is warm
        return run(tool, case, *["again"] * (tool == "bayesalt"))
    if ":" in case and case != "rows:100000":
        return run(tool, case)
    again = run(tool, case, "again").seconds
    timings = [run(tool, case) for _ in range(1 if tool in SAMPLERS else 3)]
    best = min(timings, key=lambda each: each.whole)
    best.seconds, best.again = min(each.seconds for each in timings), again
    return best


def main(cases: Sequence[str] = ()) -> None:
    """Every case; or, as in ``python -m benchmarks.speed device_a``, only those named."""
    if absent := [name for name in PEERS if not util.find_spec(name)]:
        raise SystemExit(f"{' and '.join(absent)} must be installed: pip install -e '.[bench]'")
    if not DEVICE_A.exists():
        raise SystemExit(f"{DEVICE_A} is absent: set BAYESALT_REFERENCE_DATA to its data folder.")
    names = ("pymc", "nutpie", *PEERS)
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in names)
    print(f"Python {platform.python_version()}, {versions}; {os.cpu_count()} cores.\n")
    times = "whole, s | CPU, s | first fit, s | second fit, s"
    print(f"| case | tool | {times} | MB | least ESS | answer |\n{'|---' * 9}|")
    found = {}
    for case, tools in {
        "device_a": ("bayesalt", "reliability", "lifelines", *SAMPLERS),
        "valves": ("bayesalt", "lifelines", *SAMPLERS),
        "study": ("bayesalt", "lifelines"),
        "rows:100000": ("bayesalt", "lifelines"),
        "rows:1000000": ("bayesalt", "lifelines"),
        f"fleet:{FLEET}": ("bayesalt", "SurPyval"),
        f"fleet:{LOOP}": ("pm.sample",),
        **dict.fromkeys(GROUPS, ("bayesalt", "nutpie, compiled")),
    }.items():
        for tool in tools if not cases or case in cases else ():
            if case == f"fleet:{LOOP}":
                run(tool, "fleet:1")  # to warm the caches
            each = found[case, tool] = measure(tool, case)
            print(f"| {case} | {tool} | {' | '.join(_cells(each))} |", flush=True)
    print("\n| ratio | measured | aim |\n|---|---|---|")
    for name, value, aim in _ratios(found):
        if not (cases and math.isnan(value)):
            print(f"| {name} | {value:.3g} | {aim} |")


def _cells(each: Timing) -> list[str]:
    ess = f"{min(fit[0] for fit in each.fits):,.0f}" if each.fits else ""
    if each.fits and (each.counted < len(each.fits) or len(each.fits) > 1):
        ess += f" ({each.counted:,} of {len(each.fits):,} count)"
    single = each.answer and len(each.fits or [0]) == 1
    return [
        f"{each.whole:.1f}",
        f"{each.processor:.1f}",
        f"{each.seconds:.3g}",
        f"{each.again:.3g}" if each.again else "",
        f"{each.megabytes:,.0f}",
        ess,
        f"{each.answer:.3f}" if single else "",
    ]


def _ratios(found: dict[tuple[str, str], Timing]) -> list[tuple[str, float, str]]:
    def over(top: tuple[str, str], bottom: tuple[str, str], measure: str = "seconds") -> float:
        if top not in found or bottom not in found:
            return math.nan
        return found[top].each(measure) / found[bottom].each(measure)

    rows = [
        (
            f"{case}, {which} fit: pm.sample over bayesalt",
            over((case, "pm.sample"), (case, "bayesalt"), measure),
            "at least 20",
        )
        for case in ("device_a", "valves")
        for which, measure in (("first", "seconds"), ("second", "again"))
    ]

    def beside(case: str, peer: str, measure: str = "seconds") -> float:
        return over((case, "bayesalt"), (case, peer), measure)

    def per_draw(case: str, tool: str) -> float:
        each = found.get((case, tool))
        return each.seconds / each.fits[0][0] if each and each.fits else math.nan

    large, huge = (("rows:100000", "bayesalt"), ("rows:1000000", "bayesalt"))
    loop = over((f"fleet:{LOOP}", "pm.sample"), (f"fleet:{FLEET}", "bayesalt"))
    return [
        *rows,
        ("a fit of 20 units: a loop of pm.sample over sample_many", loop, "at least 50"),
        (
            "a fit of 20 units, a core each: bayesalt over SurPyval",
            beside(f"fleet:{FLEET}", "SurPyval") * FLEET,
            "at most 0.5",
        ),
        *(
            (
                f"device_a, whole process: bayesalt over {peer}",
                beside("device_a", peer, "whole"),
                f"at most {aim}",
            )
            for peer, aim in (("reliability", 1.5), ("lifelines", 2))
        ),
        (
            "a study to its report, over a lifelines script with one plot",
            beside("study", "lifelines", "whole"),
            "at most 1.5",
        ),
        *(
            (
                f"{case}, an effective draw: bayesalt over compiled nutpie",
                per_draw(case, "bayesalt") / per_draw(case, "nutpie, compiled"),
                "at most 0.5",
            )
            for case in GROUPS
        ),
        ("100,000 rows: bayesalt over lifelines", beside(large[0], "lifelines"), "at most 1.2"),
        ("1,000,000 rows over 100,000", over(huge, large), "at most 12"),
        (
            "1,000,000 rows: peak memory, GB",
            found[huge].megabytes / 1000 if huge in found else math.nan,
            "under 1",
        ),
    ]


if __name__ == "__main__":
    main(sys.argv[1:])
