"""Coverage, speed and scale of the models of repairs and warranty returns."""

from __future__ import annotations

import argparse
import resource
import time
import warnings

import numpy as np
import pandas as pd

import bayesalt as ba


def growth(runs=1000):
    """A power law of shape 0.6 and scale 1. A test with under five failures is run again."""
    print("| test stops at | 90 % interval | lower bound | upper bound |\n|---|---|---|---|")
    for size, at_failure in ((5, True), (20, True), (8, False), (20, False)):
        rng, held = np.random.default_rng(size), []
        while len(held) < runs:
            counts = np.cumsum(rng.standard_exponential(size if at_failure else 200))
            ages = counts[at_failure | (counts < size)] ** (1 / 0.6)
            if len(ages) >= 5:
                end = ages[-1] if at_failure else size ** (1 / 0.6)
                model = ba.models.power_law_process(ba.read_events(ages, until=end))
                found = ba.repairs.mtbf(ba.sample(model, seed=len(held), draws=500))
                held.append(found.prob_above(end**0.4 / 0.6))
        p, name = np.array(held), f"failure {size}" if at_failure else f"a time, {size} expected"
        shares = ((p > 0.05) & (p < 0.95)).mean(), (p < 0.9).mean(), (p > 0.1).mean()
        print(f"| {name} | {' | '.join(f'{x:.3f}' for x in shares)} |", flush=True)


def shipments(rng, months, units, scale, shape, ahead=0):
    """A table by age, and the returns in the months ``ahead``."""
    failed = -np.expm1(-((np.arange(months + ahead + 1) / scale) ** shape))
    cells = rng.multinomial(units, np.r_[np.diff(failed), 1 - failed[-1]], months)[:, :-1]
    late = np.add.outer(range(months), range(months + ahead)) - months
    table = pd.DataFrame(np.where(late < 0, cells, np.nan)[:, :months])
    table = table.rename(columns=lambda age: str(age + 1)).assign(lot=range(months), shipped=units)
    return table, cells[(late >= 0) & (late < ahead)].sum()


def returns(runs=1000):
    print("| months × units | shape | returns so far | held |\n|---|---|---|---|")
    for months, units, scale, shape in ((4, 150, 40, 1.5), (12, 300, 600, 0.8)):
        rng, held, seen = np.random.default_rng(months), 0, 0
        for run in range(runs):
            table, later = shipments(rng, months, units, scale, shape, 3)
            data = ba.read_warranty(table)
            fit = ba.sample(ba.models.life(data), seed=run, draws=250)
            low, high = ba.plan.returns(fit, 3).interval
            held, seen = held + (low <= later <= high), seen + data.failures
        print(
            f"| {months} × {units} | {shape} | {seen / runs:.0f} | {held / runs:.3f} |", flush=True
        )


def seconds(work, repeats=7):
    work()
    starts = [(work(), time.perf_counter())[1] for _ in range(repeats + 1)]
    return float(np.median(np.diff(starts)))


def speed():
    """From arrays to a fit, after the imports and one fit."""
    import surpyval
    from surpyval.recurrent import CoxLewis, CrowAMSAA

    log, chips = ba.datasets.load("compressors_simulated"), ba.datasets.load("chips_simulated")
    x, i, c = log["months"].to_numpy(), log["compressor"].to_numpy(), 1 - log["failed"].to_numpy()
    back = ba.read_warranty(table := ba.datasets.load("pump_returns_simulated"))
    bounds = np.column_stack([back.lower, np.where(back.failed, back.upper, back.lower)])
    sensors, models = ba.datasets.load("failed_sensors_simulated"), ba.models

    def events():
        return ba.read_events(log, "months", "compressor", "failed")

    cases = {
        "power law": (lambda: models.power_law_process(events()), lambda: CrowAMSAA.fit(x, i, c)),
        "log-linear": (lambda: models.log_linear_process(events()), lambda: CoxLewis.fit(x, i, c)),
        "warranty table": (
            lambda: models.life(ba.read_warranty(table)),
            lambda: surpyval.Weibull.fit(bounds, 1 + back.failed, back.count),
        ),
        "limited failure": (
            lambda: models.limited_failure(ba.read_life(chips, "hours", "failed", count="count")),
            lambda: surpyval.Weibull.fit(
                chips["hours"], 1 - chips["failed"], chips["count"], lfp=True
            ),
        ),
        "failed units alone": (
            lambda: models.life(ba.read_life(sensors, "days", cutoff="days_since_sale")),
            lambda: surpyval.Weibull.fit(sensors["days"], tr=sensors["days_since_sale"]),
        ),
    }
    print("| fit | posterior | SurPyval's point estimate | ratio |\n|---|---|---|---|")
    for name, (model, peer) in cases.items():
        own, other = seconds(lambda model=model: ba.sample(model(), seed=1)), seconds(peer)
        print(f"| {name} | {1e3 * own:.0f} ms | {1e3 * other:.0f} ms | {own / other:.1f} |")


def scale():
    rng = np.random.default_rng(1)

    def table(months):
        frame = shipments(rng, months, 10_000, 900, 1.3)[0]
        return lambda: ba.sample(ba.models.life(ba.read_warranty(frame)), seed=1)

    def log(events, **options):
        frame = pd.DataFrame({"unit": rng.integers(events // 100, size=events), "x": 0})
        frame = frame.assign(age=rng.random(events) ** (1 / 1.5), x=frame["unit"] % 2)

        def work():
            data = ba.read_events(frame, "age", "unit", until=1, gaps=False)
            return ba.sample(ba.models.power_law_process(data, **options), seed=1)

        return work

    cases = {
        "120 months by 120, of 10,000 units each": (table(120), table(38)),
        "100,000 events": (log(100_000), log(10_000)),
        "100,000 events, with a covariate": (
            log(100_000, covariates=["x"]),
            log(10_000, covariates=["x"]),
        ),
    }
    print("| data | time | over that of a tenth | peak memory |\n|---|---|---|---|")
    for name, works in cases.items():
        whole, tenth = (seconds(work, 1) for work in works)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"| {name} | {whole:.2f} s | {whole / tenth:.1f} | {peak:.2f} GB |", flush=True)


PARTS = {each.__name__: each for each in (speed, scale, growth, returns)}


def main(parts=()):
    warnings.simplefilter("ignore")
    for name in parts or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    main(parser.parse_args().parts)
