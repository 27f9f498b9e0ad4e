"""Reliability tests drawn at random, with their true lives. All their data are simulated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

import bayesalt as ba

STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm}  # the laws of ln life
KINDS = ("plain", "accelerated", "step-stress", "field", "inspected", "grouped")
LAW = ba.InversePower("volts")
USE = 50.0  # volts; the lowest level of an accelerated test is 100


@dataclass(frozen=True)
class Design:
    """Life is 1000·(volts/100)^−exponent·exp(σZ), and the share ``failing`` fails at 100 V.

    ``levels`` counts the stresses, steps, inspections or lots. With steps, ``failing`` is of all.
    """

    kind: str
    law: str
    shape: float  # 1/σ
    units: int
    failing: float
    levels: int = 1
    exponent: float = 0.0
    top: float = 100.0
    lot_sd: float = 0.0

    @classmethod
    def drawn(cls, kind: str, rng: np.random.Generator) -> Design:
        def between(low: float, high: float) -> float:
            return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")

        law, shape = str(rng.choice(list(STANDARD))), between(0.7, 5)
        if kind in ("plain", "inspected"):
            failing = min(between(0.03, 1.6) if kind == "plain" else between(0.1, 0.95), 1.0)
            units = round(between(4, 30) / failing)
            return cls(
                kind, law, shape, units, failing, 1 if kind == "plain" else rng.integers(3, 9)
            )
        if kind == "field":
            failing = between(0.01, 0.2)
            return cls(kind, law, shape, round(between(4, 30) / failing), failing)
        if kind == "grouped":
            lots, failing = int(rng.integers(4, 11)), min(between(0.3, 1.5), 1.0)
            units = lots * round(between(3, 10))
            return cls(kind, law, shape, units, failing, lots, lot_sd=between(0.1, 0.8))
        if kind == "step-stress":
            units, failing, exponent = 2 * round(between(6, 25)), between(0.5, 1), between(3, 16)
            return cls(kind, law, shape, units, failing, int(rng.integers(3, 11)), exponent, 200)
        levels, failing, top = int(rng.integers(2, 5)), between(0.08, 0.7), between(150, 300)
        rise = STANDARD[law].ppf(rng.uniform(0.8, 0.999)) - STANDARD[law].ppf(failing)
        exponent = round(rise / shape / np.log(top / 100), 2)
        return cls(kind, law, shape, levels * round(between(5, 30)), failing, levels, exponent, top)

    def b_life(self, p: float) -> float:
        """At the use level, and for a typical lot."""
        return 1000 * np.exp(STANDARD[self.law].ppf(p) / self.shape) * self.factor

    @property
    def factor(self) -> float:
        """The acceleration from the use level to 100 V."""
        return (100 / USE) ** self.exponent

    @property
    def at(self) -> dict:
        return {"lot": "typical"} if self.lot_sd else {"volts": USE} if self.exponent else {}

    def model(self, rng: np.random.Generator):
        """The default model of one simulated test."""
        frame, profiles = self.simulate(rng)
        data = ba.read_life(frame, lower="lower", upper="upper")
        if self.exponent:
            return ba.models.accelerated_life(data, self.law, LAW, profiles=profiles)
        return ba.models.life(data, self.law, group="lot" if self.lot_sd else None)

    def simulate(self, rng: np.random.Generator) -> tuple[pd.DataFrame, dict | None]:
        law, size, profiles = STANDARD[self.law], self.units, None
        lives = 1000 * np.exp(law.rvs(size=size, random_state=rng) / self.shape)
        stop = 1000 * np.exp(law.ppf(self.failing) / self.shape)
        frame, level = pd.DataFrame(index=range(size)), np.arange(size) % self.levels
        volts = np.linspace(100, self.top, self.levels)
        if self.kind == "accelerated":
            frame["volts"] = volts[level]
            lives = lives * (volts[level] / 100) ** -self.exponent
        elif self.kind == "grouped":
            frame["lot"] = level
            lives = lives * np.exp(rng.normal(0, self.lot_sd, self.levels))[level]
        elif self.kind == "field":  # sales that grow, so that most units are young
            ages = np.random.default_rng(size).exponential(size=size)
            scales = stop * np.geomspace(0.01, 10, 200)[:, None] * ages
            shares = law.cdf(self.shape * np.log(scales / 1000)).mean(axis=1)
            stop = scales[np.argmin(np.abs(shares - self.failing))]
        elif self.kind == "step-stress":  # two halves, of which one has eight times the dwell
            rates, slow = (volts / 100) ** self.exponent, np.arange(size) % 2
            dwell = (
                min(stop, 1000 * np.exp(law.ppf(0.999) / self.shape))
                / rates.sum()
                * 8.0 ** np.array([0, 1])
            )
            steps = np.arange(self.levels + 1)
            for half, hours in enumerate(dwell):
                damage, mine = np.r_[0, np.cumsum(rates)] * hours, slow == half
                lives[mine] = np.interp(lives[mine], damage, steps * hours, right=np.inf)
            frame["profile"], stop = slow, (dwell * self.levels)[slow]
            profiles = {
                str(half): ba.Profile.steps(steps[:-1] * hours, {"volts": volts})
                for half, hours in enumerate(dwell)
            }
        failed = lives <= stop
        frame["lower"], frame["upper"] = np.minimum(lives, stop), np.where(failed, lives, np.inf)
        if self.kind == "inspected":
            step = stop / self.levels
            frame["upper"] = np.ceil(frame["upper"] / step) * step
            frame["lower"] = np.where(failed, np.maximum(frame["upper"] - step, 0), stop)
        return frame, profiles

    def __str__(self) -> str:
        counted = {"accelerated": "levels", "step-stress": "steps", "inspected": "inspections"}
        parts = [f"{self.levels} {counted.get(self.kind, 'lots')}"] * bool(self.levels > 1)
        parts += [f"exponent {self.exponent:g}"] * bool(self.exponent)
        parts += [f"sd {self.lot_sd:g}"] * (self.lot_sd > 0)
        cells = [", ".join([self.kind, *parts]), self.law, self.shape, self.units]
        return " | ".join([*map(str, cells), f"{100 * self.failing:.3g} %"])


def designs(count: int, seed: int, kinds: tuple[str, ...] = KINDS) -> list[Design]:
    """The kinds take turns."""
    rng = np.random.default_rng(seed)
    return [Design.drawn(kinds[index % len(kinds)], rng) for index in range(count)]
