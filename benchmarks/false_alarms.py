"""How often the checks flag data that were simulated from the fitted model, and how often they
flag data from a model that is wrong in the way that each looks for.
"""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import bayesalt as ba
from bayesalt.checks import check

TESTS = (
    "posterior_predictive",
    "residuals",
    "stress_levels",
    "equal_shape",
    "proportional_hazards",
)
FIELDS = np.repeat([100.3, 122.4, 157.1, 219.0, 361.4], [8, 8, 10, 10, 10])  # the mylar test's
COATED = np.tile([0, 1], 30)


@dataclass(frozen=True)
class Case:
    """``lives`` draws complete lives at ``x``; units are watched until ``stop``."""

    model: Callable[[Any], Any]
    x: np.ndarray
    lives: Callable[[np.random.Generator], np.ndarray]
    stop: float = np.inf

    def flags(self, rng: np.random.Generator) -> dict[str, bool]:
        lives = self.lives(rng)
        frame = pd.DataFrame({"t": np.minimum(lives, self.stop), "failed": lives <= self.stop})
        data = ba.read_life(frame.assign(x=self.x), time="t", failed="failed")
        fit = ba.sample(self.model(data), "direct", seed=int(rng.integers(2**31)), draws=500)
        return {name: each.flagged for name, each in check(fit, only=TESTS).items()}


def power_law(law: str) -> Callable[[Any], Any]:
    return lambda data: ba.models.accelerated_life(data, law, [ba.InversePower("x")])


def cox(data: Any) -> Any:
    return ba.models.weibull_cox(data, ["x"])


def on_line(scatter: Any, shift: Any = 0.0) -> Callable[[np.random.Generator], np.ndarray]:
    """Lognormal lives on about the line that fits all five levels of the mylar test."""
    return lambda rng: np.exp(36.4 - 6.1 * np.log(FIELDS) + shift + scatter * rng.normal(size=46))


THREE = np.repeat([1.0, 1.5, 2.25], 12)
CASES = {
    "lognormal, 5 levels, 46 failures": Case(power_law("lognormal"), FIELDS, on_line(1.2)),
    "Weibull, 3 × 12 units, 55 % fail": Case(
        power_law("weibull"), THREE, lambda rng: rng.weibull(2, 36) / THREE**1.5, 0.5
    ),
    "Weibull-Cox, 60 units, 75 % fail": Case(
        cox, COATED, lambda rng: rng.weibull(1.5, 60) * 1.3**COATED, 1.4
    ),
    "Weibull, 30 units, 30 % fail": Case(
        ba.models.life, np.ones(30), lambda rng: rng.weibull(2, 30), 0.6
    ),
    "wrong: top level 3σ short": Case(
        power_law("lognormal"), FIELDS, on_line(1.2, -3.6 * (FIELDS > 300))
    ),
    "wrong: top level has 3 times the σ": Case(
        power_law("lognormal"), FIELDS, on_line(np.where(FIELDS > 300, 3.6, 1.2))
    ),
    "wrong: shapes 1.5 and 4.5 by covariate": Case(
        cox, COATED, lambda rng: rng.weibull(1.5 * 3**COATED), 1.4
    ),
    "wrong: 100 lognormal lives as Weibull": Case(
        ba.models.life, np.ones(100), lambda rng: rng.lognormal(size=100)
    ),
}


def main(runs: int = 200) -> None:
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    names = [name.replace("_", " ") for name in TESTS]
    print(f"| data | runs | {' | '.join(names)} | any |\n" + "|---" * 8 + "|")
    for index, (name, case) in enumerate(CASES.items()):
        rng, count = np.random.default_rng([2026, index]), runs // 4 if "wrong" in name else runs
        found = [case.flags(rng) for _ in range(count)]
        ran = Counter(test for flags in found for test in flags)
        flagged = Counter(test for flags in found for test in flags if flags[test])
        shares = [f"{flagged[test] / ran[test]:.1%}" if ran[test] else "" for test in TESTS]
        shares.append(f"{np.mean([any(flags.values()) for flags in found]):.1%}")
        print(f"| {name} | {count} | {' | '.join(shares).replace('%', ' %')} |", flush=True)


if __name__ == "__main__":
    main()
