"""Oversized files under a cap of 2 GB, and how the time to read grows with the rows.

Run ``python -m benchmarks.oversized``, on a system that has ``resource``.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import bayesalt as ba
from tests import oversized

_CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
import bayesalt as ba
try:
    print(ba.load(sys.argv[1]) if sys.argv[1].endswith(".nc") else ba.read_life(sys.argv[1]))
except ba.BayesaltError as error:
    print("MemoryError" if isinstance(error.__cause__, MemoryError) else error)
"""


def seconds_to_read(path: Path) -> float:
    def once() -> float:
        start = time.process_time()
        ba.read_life(path, time="hours", failed="status")
        return time.process_time() - start

    return min(once() for _ in range(3))


def main(folder: Path) -> None:
    makers = oversized.TABLES | oversized.FITS | {"formatted": oversized.formatted_to_the_edge}
    for name, make in makers.items():
        path, start = make(folder), time.perf_counter()
        words, one_thread = [sys.executable, "-c", _CAPPED, path.name], {"OMP_NUM_THREADS": "1"}
        done = subprocess.run(
            words, cwd=folder, env=os.environ | one_thread, capture_output=True, timeout=60
        )
        print(
            f"{name}: {time.perf_counter() - start:.1f} s: "
            f"{(done.stdout or done.stderr).decode()[:110].strip()}"
        )
    rng = np.random.default_rng(1)
    for ending, write in {"csv": "to_csv", "xlsx": "to_excel", "parquet": "to_parquet"}.items():
        seconds = []
        for size in (10_000, 100_000):
            columns = {"unit": [f"U{i}" for i in range(size)], "hours": rng.weibull(2, size) * 1e3}
            frame = pd.DataFrame(columns | {"status": rng.choice(["F", "S"], size)})
            getattr(frame, write)(path := folder / f"{size}.{ending}", index=False)
            seconds.append(seconds_to_read(path))
        print(
            f"{ending}: 100,000 rows take {seconds[1]:.2f} s, {seconds[1] / seconds[0]:.1f} "
            "times 10,000"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
