"""One simulated test of each family, with the changes to it that must not move its answer."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import bayesalt as ba

VOLTS = ba.InversePower("volts")
STEPS = np.array([[0, 100, 700, 1100, 1500], [0, 20, 40, 60, 1500]])  # two patterns, in hours


@dataclass(frozen=True)
class Test:
    """Rows of ``lower``, ``upper``, ``entry``, ``count``, ``volts`` and ``lot``, and a factory."""

    __test__ = False

    family: str
    rows: pd.DataFrame
    hours: float = 1.0  # the units of time and of stress, as multiples of the first ones
    volts: float = 1.0
    floor: float = 10.0  # the lowest step of a profile

    @classmethod
    def simulated(cls, family, seed):
        rng = np.random.default_rng(seed)
        volts, lot = np.repeat([100.0, 140, 200], 8), np.arange(24) % 4
        lives = 1500 * rng.weibull(rng.uniform(1.5, 3), 24)
        if family == "steps":
            for half, ends in enumerate(STEPS):
                damage = np.cumsum(np.diff(ends) * (np.array([10, 100, 140, 200]) / 100) ** 4)
                lives = np.where(lot % 2 == half, np.interp(lives, [0, *damage], ends), lives)
        elif family not in ("lives", "lognormal", "threshold", "groups"):
            lives = lives * (volts / 100) ** -3
        lives = lives * (np.exp(rng.normal(0, 0.3, 4))[lot] if family == "groups" else 1)
        upper = np.where(lives < 1200, lives, np.inf)
        columns = {"lower": np.minimum(lives, 1200), "upper": upper, "entry": 0.0, "count": 1}
        return cls(family, pd.DataFrame(columns | {"volts": volts, "lot": lot}))

    def with_rows(self, *rows):
        return replace(self, rows=pd.concat([self.rows, pd.DataFrame(rows)], ignore_index=True))

    def model(self, **options):
        rows, models = self.rows.copy(), ba.models
        rows[["lower", "upper", "entry"]] *= self.hours
        rows["volts"] *= self.volts
        if self.family == "rates":
            exposure = rows["count"] * (rows["lower"] - rows["entry"])
            rows = rows.assign(failures=rows["count"] * (rows["upper"] < np.inf), hours=exposure)
            counts = ba.read_counts(rows, "failures", "hours")
            return models.exponential_gamma(counts, stress=VOLTS, **options)
        if self.family == "steps":
            rows = rows.drop(columns="volts").assign(profile=rows["lot"] % 2)
            levels = {"volts": self.volts * np.array([self.floor, 100, 140, 200])}
            options["profiles"] = {
                str(half): ba.Profile.steps(self.hours * ends[:-1], levels)
                for half, ends in enumerate(STEPS)
            }
        data = ba.read_life(rows, lower="lower", upper="upper", entry="entry", count="count")
        return {
            "lives": lambda: models.life(data, **options),
            "lognormal": lambda: models.life(data, "lognormal", **options),
            "threshold": lambda: models.life(data, "weibull3", **options),
            "stress": lambda: models.accelerated_life(data, "weibull", VOLTS, **options),
            "steps": lambda: models.accelerated_life(data, "weibull", VOLTS, **options),
            "scatter": lambda: models.lognormal_basquin(data, "volts", scatter=True, **options),
            "covariate": lambda: models.weibull_cox(data, ["volts"], **options),
            "free": lambda: models.cox(data, ["volts"], **options),
            "groups": lambda: models.life(data, group="lot", **options),
            "fatigue": lambda: models.fatigue(data, "volts", **options),
        }[self.family]()

    def answer(self, fit=None):
        """B10 in the first units, a little under the lowest tested stress."""
        fit = fit or ba.sample(self.model(), seed=1, draws=500)
        at = {"volts": (120 if self.family == "fatigue" else 90) * self.volts}
        at = at if fit.spec.design.columns else {"lot": "new"} if self.family == "groups" else {}
        return fit.life(at).accelerated(self.hours).b_life(0.1)


FAMILIES = ["lives", "lognormal", "threshold", "stress", "steps", "scatter", "covariate", "free"]
FAMILIES += ["groups", "fatigue", "rates"]
