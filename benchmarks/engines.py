"""The cost of one evaluation in batches and in compiled code, and the wait for NUTS's compiler."""

from __future__ import annotations

import time
import warnings

import numpy as np

from benchmarks._contenders import frame_of, import_bayesalt, models_of


def seconds(function, repeats: int) -> float:
    function()
    start = time.process_time()
    for _ in range(repeats):
        function()
    return (time.process_time() - start) / repeats


def row(ba, rows: int, waits: list[float]) -> str:
    import pytensor

    from bayesalt.sampling import cores
    from bayesalt.sampling.graph.density import Density
    from bayesalt.sampling.nuts_model import compiled_model

    case = f"rows:{rows}"
    density, repeats = Density(next(models_of(ba, case, frame_of(case)))), 2_000_000 // rows
    points, parts = np.tile(density.start, (repeats, 1)), density.split(density.start)
    start = time.process_time()
    compiled_model(density, density.start, None)
    waits.append(time.process_time() - start)
    value = pytensor.function(density.variables, density.graph, mode="NUMBA")
    with cores.one_core():
        batched = seconds(lambda: density(points), 2) / repeats
    fused = seconds(lambda: value(*parts), repeats)
    cells = [f"{1e6 * each:,.1f}" for each in (batched, fused)]
    return f"| {rows:,} | {density.work:,} | {' | '.join(cells)} | {waits[-1]:.2f} |"


def main() -> None:
    warnings.simplefilter("ignore")
    ba, waits = import_bayesalt(), []
    print("Microseconds a point on one core, for a Weibull regression on simulated rows.\n")
    print(
        "| rows | elements | value, batches | value, compiled | wait for NUTS, s |"
        "\n|---|---|---|---|---|"
    )
    for rows in (100, 1000, 10_000, 40_000):
        print(row(ba, rows, waits), flush=True)


if __name__ == "__main__":
    main()
