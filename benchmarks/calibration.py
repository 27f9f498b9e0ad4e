"""Coverage of the one-sided 90 % bounds on B10 under the default priors.

Every simulated test goes through ``read_life``, a factory and ``sample``, as a user's would.
Run ``python -m benchmarks.calibration --runs 1000`` for the table in docs/calibration.md.
"""

from __future__ import annotations

import argparse
import warnings
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

import bayesalt as ba

STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm}  # the laws of ln life
LEVELS = np.array([200.0, 300.0, 450.0])  # equally spaced in log stress
USE = {"stress": 100.0, "covariate": 200.0}


@dataclass(frozen=True)
class Setting:
    """A test of ``units`` at each level, which stops when the share ``failing`` is expected.

    ``failing`` is a pair, for the lowest and the highest level, where there are three levels.
    ``shape`` is 1/σ. ``tuned`` marks the settings on which the defaults were chosen.
    """

    law: str
    units: int
    failing: float | tuple[float, float]
    shape: float
    design: str = "stop at a time"
    tuned: bool = False

    def simulate(self, rng: np.random.Generator) -> tuple[pd.DataFrame, float]:
        """One test, and the true B10."""
        law, sigma = STANDARD[self.law], 1 / self.shape
        levels, slope, stop = LEVELS[:1], 0.0, sigma * law.ppf(np.min(self.failing))
        if self.design in USE:
            levels = LEVELS
            rise = np.ptp(law.ppf(self.failing)) if np.max(self.failing) < 1 else 2.0
            slope = sigma * rise / np.log(LEVELS[-1] / LEVELS[0])
        stress = np.repeat(levels, self.units)
        lives = sigma * law.rvs(size=len(stress), random_state=rng)
        lives -= slope * np.log(stress / LEVELS[0])
        if self.design == "stop at a failure":
            stop = np.sort(lives)[round(np.min(self.failing) * self.units) - 1]
        if self.design == "staggered start":
            stop = stop + np.log(rng.uniform(0.2, 1.8, len(lives)))
        frame = pd.DataFrame({"stress": stress, "log_stress": np.log(stress)})
        frame["failed"] = lives <= stop
        frame["lower"] = frame["upper"] = 1000 * np.exp(np.minimum(lives, stop))
        if self.design == "six inspections":
            step = 1000 * np.exp(stop) / 6
            closing = np.ceil(frame["upper"] / step) * step
            frame.loc[frame["failed"], "upper"] = closing
            frame.loc[frame["failed"], "lower"] = np.maximum(closing - step, 0.0)
        frame.loc[~frame["failed"], "upper"] = np.inf
        use = USE.get(self.design, LEVELS[0])
        return frame, 1000 * np.exp(sigma * law.ppf(0.1) - slope * np.log(use / LEVELS[0]))

    def b10(self, frame: pd.DataFrame, seed: int) -> ba.Estimate:
        data = ba.read_life(frame.drop(columns="failed"), lower="lower", upper="upper")
        if self.design == "stress":
            model = ba.models.accelerated_life(data, self.law, [ba.InversePower("stress")])
            at = {"stress": USE["stress"]}
        elif self.design == "covariate":
            model = ba.models.weibull_cox(data, ["log_stress"])
            at = {"log_stress": np.log(USE["covariate"])}
        else:
            model, at = ba.models.life(data, self.law), None
        return ba.sample(model, "direct", seed=seed, draws=500).b_life(0.1, at)


SETTINGS = [
    Setting("weibull", 20, 0.25, 2, tuned=True),
    Setting("weibull", 200, 0.025, 2, tuned=True),
    Setting("weibull", 10, 1, 2, tuned=True),
    Setting("weibull", 50, 0.4, 4, tuned=True),
    Setting("weibull", 30, 0.15, 1, tuned=True),
    Setting("weibull", 100, 0.08, 3, tuned=True),
    Setting("weibull", 10, (0.15, 0.95), 1, "stress", tuned=True),
    Setting("lognormal", 20, 0.25, 1, tuned=True),
    Setting("lognormal", 60, 0.08, 0.7, tuned=True),
    Setting("weibull", 15, 0.5, 0.7),
    Setting("weibull", 40, 0.2, 5),
    Setting("weibull", 500, 0.016, 1.5),
    Setting("weibull", 12, 0.5, 1.5, "stop at a failure"),
    Setting("weibull", 40, 0.2, 2, "staggered start"),
    Setting("weibull", 30, 0.5, 2, "six inspections"),
    Setting("lognormal", 6, 1, 5),
    Setting("lognormal", 40, 0.3, 0.7),
    Setting("lognormal", 150, 0.04, 3),
    Setting("weibull", 15, (0.1, 0.7), 3, "stress"),
    Setting("weibull", 4, (1, 1), 0.7, "stress"),
    Setting("lognormal", 12, (0.2, 0.95), 2, "stress"),
    Setting("lognormal", 25, (0.04, 0.5), 1, "stress"),
    Setting("weibull", 10, (0.3, 0.8), 1.5, "covariate"),
]


def coverage(index: int, runs: int) -> dict[int, np.ndarray]:
    """Whether each bound held, for tests with 0, 1 and 2 or more failures; ``runs`` of the last."""
    setting, rng = SETTINGS[index], np.random.default_rng([2026, index])
    held = defaultdict(list)
    while len(held[2]) < runs:
        frame, truth = setting.simulate(rng)
        b10 = setting.b10(frame, int(rng.integers(2**31)))
        bounds = b10.lower(0.9) <= truth, b10.upper(0.9) >= truth
        held[min(int(frame["failed"].sum()), 2)].append(bounds)
    return {failures: np.array(each) for failures, each in held.items()}


def _row(setting: Setting, held: dict[int, np.ndarray]) -> str:
    def apart(failures: int) -> str:
        if failures not in held:
            return ""
        return "{}: {:.2f} / {:.2f}".format(len(held[failures]), *held[failures].mean(axis=0))

    cells = [
        setting.law,
        setting.design,
        f"3 × {setting.units}" if setting.design in USE else setting.units,
        " to ".join(f"{100 * share:g}" for share in np.unique(setting.failing)) + " %",
        f"{setting.shape:g}",
        "tuned" if setting.tuned else "held out",
        *(f"{share:.3f}" for share in held[2].mean(axis=0)),
        apart(1),
        apart(0),
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def main(runs: int = 100, only: list[int] | None = None) -> None:
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    print("| law | design | units | failing | 1/σ | use | lower | upper | 1 failure | none |")
    print("|---" * 10 + "|")
    shares = []
    for index in only or range(len(SETTINGS)):
        held = coverage(index, runs)
        shares += list(held[2].mean(axis=0))
        print(_row(SETTINGS[index], held), flush=True)
    print(
        f"\n{runs} runs a setting, so a standard error of {np.sqrt(0.09 / runs):.4f}. "
        f"Mean distance from 0.90: {np.abs(np.array(shares) - 0.9).mean():.4f}. "
        f"Range: {min(shares):.3f} to {max(shares):.3f}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--only", type=int, nargs="+", help="positions in SETTINGS")
    main(**vars(parser.parse_args()))
