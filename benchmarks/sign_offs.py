"""How often ``decide`` says "met" at 90 % for a product exactly at its limit, in simulated tests.

Run ``python -m benchmarks.sign_offs --runs 1000`` for the full study.
"""

from __future__ import annotations

import argparse
import functools
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import bayesalt as ba
from benchmarks.designs import STANDARD, Design
from benchmarks.importance import specifications_only, values_at, weighted_draws

KINDS = ("trials", "exposure", "small", "plain", "accelerated", "small", "accelerated", "wear")
KINDS += ("trials", "exposure", "small", "plain", "accelerated", "small", "wear", "grouped")


@dataclass(frozen=True)
class Counts:
    """``expected`` failures, in ``trials`` or else in an exposure."""

    expected: float
    trials: int | None
    slow = False

    def decision(self, rng, margin):
        if self.trials:
            return self._decided(rng.binomial(self.trials, self.expected / self.trials), margin)
        return self._decided(rng.poisson(self.expected), margin)

    @functools.cache  # noqa: B019
    def _decided(self, failures, margin):
        table = {"failures": [failures], "size": [self.trials or 1000 * self.expected]}
        if self.trials:
            model = ba.models.binomial_beta(ba.read_counts(table, "failures", trials="size"))
            need = ba.Requirement(reliability=(1 - self.expected / self.trials) ** margin)
        else:
            model = ba.models.exponential_gamma(ba.read_counts(table, "failures", "size"))
            need = ba.Requirement(mttf=1000 / margin)
        return ba.decide(ba.sample(model, seed=1), need), failures

    def __str__(self):
        size = f"{self.trials} trials" if self.trials else "an exposure"
        return f"{size}, {self.expected:g} failures expected"


@dataclass(frozen=True)
class Lives:
    design: Design

    @property
    def slow(self):
        return self.design.lot_sd > 0

    def decision(self, rng, margin):
        design, seed = self.design, int(rng.integers(2**31))
        need = ba.Requirement(reliability=0.9, time=float(design.b_life(0.1) / margin))
        if not self.slow:
            with specifications_only():
                spec = design.model(np.random.default_rng(seed)).spec
            if not spec.data.failures:
                return self._with_no_failure(need, seed), 0
            if margin == 1 and _quick_probability(spec, design, need, rng) < 0.8:
                return None, spec.data.failures  # too far short to need the product's own fit
        fit = ba.sample(design.model(np.random.default_rng(seed)), seed=seed, draws=500)
        return ba.decide(fit, need, design.at), fit.data.failures

    def _with_no_failure(self, need, seed):
        if (self, need) not in _UNFAILED:
            fit = ba.sample(self.design.model(np.random.default_rng(seed)), seed=seed)
            _UNFAILED[self, need] = ba.decide(fit, need, self.design.at)
        return _UNFAILED[self, need]

    def __str__(self):
        return str(self.design).replace(" | ", "; ")


_UNFAILED = {}


def _quick_probability(spec, design, need, rng):
    points, logs = weighted_draws(spec, rng, 1000)
    with np.errstate(all="ignore"):
        life = spec.lifetime(values_at(spec, points), design.at)
        return special.softmax(logs) @ (life.time_at(np.log([[0.9]]))[:, 0] >= need.time)


@dataclass(frozen=True)
class Wear:
    """A Wiener process of drift 1 and a threshold of 1, read until the time ``length``."""

    units: int
    readings: int
    length: float
    sigma: float
    slow = True

    def decision(self, rng, margin):
        times = np.linspace(0, self.length, self.readings + 1)[1:]
        steps = rng.normal(times[0], self.sigma * times[0] ** 0.5, (self.units, self.readings))
        table = {"unit": np.repeat(range(self.units), self.readings), "y": steps.cumsum(1).ravel()}
        table = pd.DataFrame(table | {"time": np.tile(times, self.units)})
        data = ba.read_degradation(table, time="time", value="y", unit="unit")
        model = ba.models.wiener(data, threshold=1, start=0, unit_effects=False)
        law = stats.invgauss(self.sigma**2, scale=self.sigma**-2)
        b10 = optimize.brentq(lambda t: law.cdf(t) - 0.1, 1e-6, 1)
        fit = ba.sample(model, seed=int(rng.integers(2**31)), draws=500)
        return ba.decide(fit, ba.Requirement(reliability=0.9, time=b10 / margin)), np.inf

    def __str__(self):
        return f"wear, {self.units} units read {self.readings} times to {self.length:g} of the MTTF"


def drawn(kind: str, rng: np.random.Generator):
    def between(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")

    if kind in ("trials", "exposure"):
        expected = between(1, 25)
        return Counts(expected, round(expected / between(0.005, 0.2)) if kind == "trials" else None)
    if kind == "wear":
        sizes = (int(rng.integers(3, 11)) for _ in range(2))
        return Wear(*sizes, between(0.2, 0.8), between(0.1, 0.5))
    if kind != "small":
        return Lives(Design.drawn(kind, rng))
    # B10 lies at 0.2 to 3 times the test's length, so that many tests have no failure.
    design, length = replace(Design.drawn("plain", rng), shape=between(0.5, 4)), 1 / between(0.2, 3)
    law = STANDARD[design.law]
    failing = float(law.cdf(law.ppf(0.1) + design.shape * np.log(length)))
    return Lives(replace(design, units=round(between(10, 231)), failing=min(failing, 0.999)))


def shares(test, runs: int, seed: int) -> tuple[int, int, int, int]:
    """Runs and false sign-offs; then, at three times the life, runs that reach 0.9 and withheld."""
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    rng, runs = np.random.default_rng(seed), round(runs * (0.4 if test.slow else 1))
    at_limit = [test.decision(rng, 1)[0] for _ in range(runs)]
    ample = [test.decision(rng, 3) for _ in range(runs // 20)]
    reached = [each for each, failures in ample if failures >= 10 and each.probability >= 0.9]
    met = sum(each is not None and each.verdict == "met" for each in at_limit)
    return runs, met, len(reached), sum(each.verdict != "met" for each in reached)


def main(runs: int = 100, designs: int = 40, seed: int = 1224, cores: int = 2, kinds=KINDS) -> None:
    rng = np.random.default_rng(seed)
    tests = [drawn(kinds[index % len(kinds)], rng) for index in range(designs)]
    print(
        '| test | runs | "met" at the limit | withheld at three times the life |\n'
        + "|---" * 4
        + "|"
    )
    over, totals = 0, np.zeros(2, int)
    with ProcessPoolExecutor(cores) as pool:
        results = pool.map(shares, tests, [runs] * designs, range(seed, seed + designs))
        for test, (count, met, reached, withheld) in zip(tests, results, strict=True):
            useful = f"{withheld} of {reached}" if reached else ""
            print(f"| {test} | {count} | {met / count:.3f} | {useful} |", flush=True)
            over += met / count > 0.12 + 2 * np.sqrt(0.12 * 0.88 / count)
            totals += withheld, reached
    print(f"\nOver 0.12 by two Monte Carlo errors: {over}. Withheld: {totals[0]} of {totals[1]}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="two fifths for wear and groups")
    parser.add_argument("--designs", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1224)
    parser.add_argument("--kinds", nargs="+", default=KINDS, choices=sorted(set(KINDS)))
    parser.add_argument("--cores", type=int, default=2)
    main(**vars(parser.parse_args()))
