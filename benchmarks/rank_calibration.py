"""Simulation-based calibration of the named factories, under their default priors.

The last case has a likelihood that is wrong on purpose, and must fail.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

import bayesalt as ba
from bayesalt.checks import simulation_calibration
from bayesalt.models.assembly import build
from bayesalt.models.lifetimes.spec import LifeSpec


def design() -> Any:
    """24 units in six batches, at three stresses, in a test that stops at 1,000 h."""
    rng = np.random.default_rng(0)
    stress, coated = np.tile([200.0, 300.0, 450.0], 8), np.tile([0, 1], 12)
    times = 900 * rng.weibull(2, 24) * (300 / stress) * np.exp(0.3 * coated)
    frame = pd.DataFrame({"hours": np.minimum(times, 1000), "failed": times < 1000})
    frame = frame.assign(stress=stress, coated=coated, batch=np.repeat(list("abcdef"), 4))
    return ba.read_life(frame, time="hours", failed="failed")


def readings() -> Any:
    """Four units, each read five times."""
    wear = np.random.default_rng(0).normal(1, 0.4, (4, 5)).cumsum(axis=1).ravel()
    frame = pd.DataFrame({"unit": np.repeat(range(4), 5), "t": np.tile(range(1, 6), 4)})
    return ba.read_degradation(frame.assign(wear=wear), time="t", value="wear", unit="unit")


@dataclass(frozen=True, eq=False, kw_only=True)
class SurvivorsIgnored(LifeSpec):
    """A classic mistake: only the failures enter the likelihood."""

    def log_likelihood(self, values: Any, rows: Any) -> Any:
        return super().log_likelihood(values, rows) * (rows["seen"] > 0)


def broken() -> Any:
    priors = {"scale": ba.Between(500, 2000), "shape": ba.Between(1, 3)}
    spec = ba.models.life(design(), "weibull", priors=priors).spec
    return build(SurvivorsIgnored(**{each.name: getattr(spec, each.name) for each in fields(spec)}))


CASES: dict[str, Callable[[], Any]] = {
    "exponential_gamma": lambda: ba.models.exponential_gamma(design()),
    "weibull_cox": lambda: ba.models.weibull_cox(design(), ["coated"]),
    "lognormal_basquin": lambda: ba.models.lognormal_basquin(design(), "stress"),
    "wiener": lambda: ba.models.wiener(readings(), threshold=10),
    "exponential_gamma, by batch": lambda: ba.models.exponential_gamma(design(), group="batch"),
    "Weibull, survivors ignored": broken,
}


def main(runs: int = 200, only: list[str] | None = None) -> None:
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    print("| model | data sets | not fitted | p | least uniform | result |\n" + "|---" * 6 + "|")
    for name in only or CASES:
        found = simulation_calibration(CASES[name](), runs, seed=1)
        p_values = found.details["p_values"]
        cells = [name, runs, found.details["unfitted"], f"{found.value:.2g}"]
        cells += [min(p_values, key=p_values.get), "fails" if found.flagged else "passes"]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
