"""Requests for accelerated tests from four real fits: is each answered, and is the answer right?

Run ``python -m benchmarks.plan_sweep``. It needs the public data; see ``tests/support.py``.
"""

from __future__ import annotations

import argparse
import functools
import itertools
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

import bayesalt as ba
from tests.support import public

HEAT = ba.Arrhenius("temperature_c", degrees="C")
CHANCES = (0.3, 0.6, 0.8)  # that the requirement is met, before the test
UNITS = (5, 30, 200)


@dataclass(frozen=True)
class Product:
    name: str
    law: str
    stress: tuple
    use: dict
    tests: tuple  # each a `test_at`
    reliability: float
    unit: str = "h"

    def table(self):
        if self.name == "paperclips":
            frame = ba.datasets.load("paperclips").rename(columns={"cycles": "hours"})
            frame = frame.assign(failed=1, count=1)
        else:
            frame = pd.read_csv(public(self.name))
        if "hours" in frame:
            frame["lower_hours"], frame["upper_hours"] = (
                frame.hours,
                frame.hours.where(frame.failed == 1),
            )
        return frame[["lower_hours", "upper_hours", "count", *self.use]]

    def fit(self, frame, seed=1):
        columns = {"lower": "lower_hours", "upper": "upper_hours", "count": "count"}
        data = ba.read_life(frame, **columns, time_unit=self.unit)
        return ba.sample(ba.models.accelerated_life(data, self.law, list(self.stress)), seed=seed)


def at_each(column, *levels):
    return (*({column: level} for level in levels), "quickest", None)


PRODUCTS = (
    Product(
        "device_a",
        "lognormal",
        (HEAT,),
        {"temperature_c": 10},
        at_each("temperature_c", 40, 60, 80, (30, 70)),
        0.95,
    ),
    Product(
        "ic_device",
        "lognormal",
        (HEAT,),
        {"temperature_c": 125},
        at_each("temperature_c", 150, 200, 300, (150, 250)),
        0.99,
    ),
    Product(
        "tantalum_capacitor",
        "weibull",
        (HEAT, ba.InversePower("voltage_v")),
        {"temperature_c": 25, "voltage_v": 35},
        (
            *(
                {"temperature_c": t, "voltage_v": v}
                for t, v in ((45, 40), (85, 46.5), (85, 62.5), (25, (35, 60)))
            ),
            "quickest",
            None,
        ),
        0.99,
    ),
    Product(
        "paperclips",
        "lognormal",
        (ba.Basquin("angle_deg"),),
        {"angle_deg": 30},
        at_each("angle_deg", 45, 90, 180, (40, 120)),
        0.9,
        "cycles",
    ),
)


@functools.cache
def first_fit(index):
    return PRODUCTS[index].fit(PRODUCTS[index].table())


def refit(product, plan, seed):
    """The decision once the worst pass is added to the data."""
    rows = [{"lower_hours": plan.duration, "count": plan.units - plan.failures}]
    first = plan.duration if plan.stop == "failure" else 0
    if plan.failures:
        rows += [{"lower_hours": first, "upper_hours": plan.duration, "count": 1}]
        rows += [{"lower_hours": 0, "upper_hours": plan.duration, "count": plan.failures - 1}]
    new = pd.DataFrame(rows).query("count > 0").assign(**(plan.test_at or product.use))
    fit = product.fit(pd.concat([product.table(), new]), seed)
    return ba.decide(fit, plan.requirement, product.use)


def simulated_loss(fit, product, need, action, stakes, rng, runs=400_000):
    """Draw a truth, run the test, and do as the sentence says."""
    met = need.met_by(fit.life(product.use))
    failing = -np.expm1(fit.life(action.test_at or product.use).log_survival(action.duration))
    truth = np.resize(np.arange(len(met)), runs)
    ships = rng.binomial(action.units, failing[truth]) <= action.failures
    losses = np.where(ships, stakes["ship_loss"] * ~met[truth], stakes["redesign_cost"])
    return action.test_cost + losses.mean()


def one_request(request):
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    seed, (index, chance, units, place) = request
    product, fit = PRODUCTS[index], first_fit(index)
    life = fit.b_life(1 - product.reliability, product.use)
    need = ba.Requirement(reliability=product.reliability, time=float(f"{life.lower(chance):.3g}"))
    known = {"prior": fit, "at": product.use, "test_at": product.tests[place]}
    arguments = {"requirement": need, "units": units, **known}
    row = {"product": product.name, "chance": chance, "units": units, "test_at": known["test_at"]}
    start = time.perf_counter()
    plan = ba.plan.demonstrate(**arguments)
    row |= {"seconds": time.perf_counter() - start, "answer": "plan"}
    if not plan.possible:
        followed = [ba.plan.demonstrate(**arguments | each.changes) for each in plan.advice]
        works = followed and all(each.possible for each in followed)
        row |= {"answer": "advice" if works else "none"}
        row["advice"] = [each.words for each in plan.advice]
        plan = followed[0] if works else plan
    if plan.possible and plan.needed:
        decision, codes = refit(product, plan, seed), {each.code for each in plan.warnings}
        row |= {"gap": decision.probability - plan.confidence, "verdict": decision.verdict}
        row |= {"reasons": [each.code for each in decision.reasons], "assurance": plan.assurance}
        row |= {"warned": "verdict_withheld" in codes, "codes": codes, "plan": plan._instruction}
    stakes = {"ship_loss": 1e6, "redesign_cost": 1e6 * (1 - chance), "bench_cost": 1e3 / need.time}
    start = time.perf_counter()
    action = ba.plan.best_action(need, **known, **stakes, unit_cost=20, units=units)
    row["action_seconds"] = time.perf_counter() - start
    if action.failures is not None:
        loss = simulated_loss(fit, product, need, action, stakes, np.random.default_rng(seed))
        row["loss_gap"] = loss / action.losses["test"] - 1
    return row


def main(every: int = 1, cores: int = 2, out: str | None = None) -> None:
    grid = itertools.product(range(len(PRODUCTS)), CHANCES, UNITS, range(6))
    with ProcessPoolExecutor(cores) as pool:
        rows = pd.DataFrame(pool.map(one_request, list(enumerate(grid))[::every]))
    if out:
        rows.to_csv(out)
    print('| product | requests | a plan | advice that gives one | refits | within 0.03 | "met" |')
    print("|---" * 7 + "|")
    for name, own in rows.groupby("product", sort=False):
        counts = [len(own), *((own.answer == each).sum() for each in ("plan", "advice"))]
        counts += [own.gap.count(), (own.gap.abs() <= 0.03).sum(), (own.verdict == "met").sum()]
        print(f"| {name} | {' | '.join(map(str, counts))} |")
    short = rows[rows.verdict.notna() & (rows.verdict != "met")]
    print(f"\nWidest gap of a refit: {rows.gap.abs().max():.3f}.")
    print(f'Not "met": {len(short)}, of which the plan warned of {short.warned.sum()}.')
    print(f"Reasons: {dict(Counter(code for each in short.reasons for code in set(each)))}.")
    print(
        f"best_action: {rows.loss_gap.count()} rules, at most {rows.loss_gap.abs().max():.2%} off."
    )
    print(f"Seconds for a plan: median {rows.seconds.median():.2f}, most {rows.seconds.max():.1f}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take every so many requests")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--out", help="a CSV file with a row for each request")
    main(**vars(parser.parse_args()))
