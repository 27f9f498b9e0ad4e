"""A rough fit of lives, by which the default priors find the scale of a test.

It maximises the likelihood, under penalties of about one failure each that keep it finite whatever
the data. So it follows from the likelihood alone, and moves smoothly with it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesalt._modes import find_modes
from bayesalt.data import LifeData
from bayesalt.distributions.laws import LAWS, Exponential, Law, Weibull
from bayesalt.models.core.leverage import leverage
from bayesalt.models.core.spec import Rows, Values
from bayesalt.priors import Family, Known, Normal, Prior
from bayesalt.priors.borrowed import Borrowed
from bayesalt.priors.choice import Resolved
from bayesalt.stress import Design
from bayesalt.stress.histories.exposure import by_point, elapsed, exposure_rows, points_of

_MOST_ROWS = 1000
_NO_SCATTER = 3e-4  # in log life; lives that agree more closely were rounded or copied


@dataclass(frozen=True)
class Pilot:
    """What the rough fit says of a test.

    Attributes
    ----------
    time, hazard
        An age at the ``centre`` of the test's information, and the cumulative hazard there.
    failures, pinned
        The failures that carry information, and those of them whose time is known.
    spread, unseen
        The scatter of log life; and from 0 to 1, how far the failures show none at all.
    capped
        From 0 to 1, how far bounded failures limit the scatter from above and not from below.
    within
        By term, the share of its variance that lies within the histories of single units.
    values, ages, shares
        The coefficients; and by row, the age at the reference when last seen, and the leverage.
    """

    time: float
    centre: dict[str, float]
    spans: dict[str, float]
    within: dict[str, float]
    hazard: float
    failures: float
    pinned: float
    spread: float
    values: dict[str, np.ndarray]
    ages: np.ndarray
    shares: np.ndarray
    unseen: float = 0.0
    capped: float = 0.0

    @property
    def loose(self) -> float:
        """The share of the failures whose time is only roughly known."""
        return (self.failures - self.pinned) / (self.failures + 0.5)


def pilot_fit(data: LifeData, design: Design, law: Law, stated: Resolved) -> Pilot:
    """``stated`` holds the user's priors. Those on coefficients, and a known shape, are used."""
    test = _Test.of(data, design, law)
    keys = [*design.names, *design.labels]
    given = {**stated, **stated.get("effect", {})}
    beliefs = np.array([_belief(given.get(key)) for key in keys]).reshape(-1, 2).T
    fixed = {name: each.value for name, each in stated.items() if isinstance(each, Known)}
    held = 1.0 if isinstance(law, Exponential) else None
    if law is test.law and law.shapes and set(law.shapes) <= set(fixed):
        held = float(law.spread(fixed))
    point, floor, unseen = np.r_[0.0, math.log(held or 1), beliefs[0]], 3e-5, 0.0
    with np.errstate(all="ignore"):
        starts = [test.scaled(point)]
        if held is None and "upper" in test.ends:  # a go/no-go test has a shelf at wide scatter
            starts += [test.scaled(point - 3 * np.eye(len(point))[1])]
        if "upper" in test.ends and data.lower.any():  # a bound far past any life tells nothing
            early = test.scaled(point, ("lower",))
            starts += [early] * bool(early[0] < starts[0][0] - 3)
        for index, key in enumerate(keys):  # a history may have a second peak, with no slope
            if design.profiles and beliefs[1, index] == math.inf:
                step = 20 / test.summary(starts[0]).spans[key] * np.eye(len(point))[2 + index]
                starts += [test.scaled(point + step), test.scaled(point - step)]
        for _ in range(2):  # the second round has the spans of the first, and no collapse
            some = test.sample(starts[0])
            found = some.summary(starts[0])  # a slope within a life is held back by σ already
            widths = np.array([found.spans[k] * (1.01 - found.within[k]) ** 2 for k in keys])
            peaks = [some.peak(each, widths, beliefs, floor, held, found.loose) for each in starts]
            point = max(peaks, key=lambda peak: peak[0])[1]
            unseen = max(unseen, 1 / (1 + (math.exp(point[1]) / _NO_SCATTER) ** 4))
            floor, starts = 3e-5 + 0.3 * unseen, [point]
            point[1] = math.log(held or max(math.exp(point[1]), floor))
        capped = 0.0
        if held is None and "upper" in test.ends:
            others = [point + np.eye(len(point))[1] * step for step in (0, -1.4, 2.8)]
            peaks = [some.peak(each, widths, beliefs, 0.0, math.exp(each[1]), 0) for each in others]
            logs = some.terms(np.array([peak[1] for peak in peaks]))[0] @ some.rows["count"]
            _, less, more = np.nan_to_num(np.exp(np.minimum(logs - logs[0], 0) / [1, 1, 8]))
            capped = float(max(less - more, 0) ** 2)
        return replace(test.summary(point), unseen=unseen, capped=capped)


def _belief(prior: Prior | None) -> tuple[float, float]:
    """The middle of a stated prior, and about its standard deviation."""
    if isinstance(prior, Known):
        return prior.value, 0.0
    if isinstance(prior, Normal):
        return prior.mean, prior.sd
    if not isinstance(prior, Family | Borrowed):
        return 0.0, math.inf
    low, high = prior.interval(0.68)
    return (low + high) / 2, (high - low) / 2


@dataclass(frozen=True)
class _Test:
    """The rows, at their ends: ``lower``, and ``upper`` and ``entry`` if any row has one.

    A point holds ln scale, ln σ and the coefficients, those of covariates too on the scale of life.
    """

    design: Design
    law: Law
    ends: tuple[str, ...]
    rows: dict[str, np.ndarray]

    @classmethod
    def of(cls, data: LifeData, design: Design, law: Law) -> _Test:
        bounded = data.failed & ~data.exact
        times = {"lower": data.lower, "upper": np.where(bounded, data.upper, 0.0)}
        times |= {"entry": data.entry}
        times = {name: x for name, x in times.items() if name == "lower" or x.any()}
        if design.profiles:
            rows = exposure_rows(design, data.table, times)
        else:
            rows = design.rows(data.table)
            points = {key: x[:, None] for key, x in rows.items()} | {
                "share": np.ones((len(data), 1))
            }
            rows |= {f"{name}_{key}": x for name in times for key, x in points.items()}
        rows |= times | {"count": data.count * 1.0, "exact": data.exact, "bounded": bounded}
        extreme = isinstance(law, Weibull) or design.multiplied or law.vectors
        return cls(design, LAWS["weibull" if extreme else "lognormal"], tuple(times), rows)

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        names = self.design.names
        found = {name: points[:, [2 + index]] for index, name in enumerate(names)}
        return found | {"effect": points[:, 2 + len(names) :]}

    def log_rate(self, values: Values, rows: Rows) -> np.ndarray:
        return self.design.log_rate(values, rows) + self.design.log_multiplier(values, rows)

    def log_age(self, points: np.ndarray, end: str) -> np.ndarray:
        ages = elapsed(self.design, self.values(points), self.rows, end, self.log_rate)
        return np.log(ages) + np.zeros((len(points), 1))

    def terms(self, points: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """By point and row, one unit's log likelihood, and its information at each end.

        That is the information on ln hazard: for a failure or a survivor, its cumulative hazard.
        """
        rows, shapes = self.rows, self.law.shapes_for(np.exp(points[:, [1]]))
        u = {end: self.log_age(points, end) - points[:, [0]] for end in self.ends}
        found = {
            end: np.where(rows[end] > 0, -self.law.log_survival(u[end], shapes), 0.0) for end in u
        }
        speed = self.log_rate(self.values(points), rows) - u["lower"] - points[:, [0]]
        total = np.where(rows["exact"], self.law.log_hazard(u["lower"], shapes) + speed, 0.0)
        if "upper" in found:
            rise = np.clip(found["upper"] - found["lower"], 1e-300, 700)
            total = total + np.where(rows["bounded"], np.log(-np.expm1(-rise)), 0.0)
            worth = np.where(rows["bounded"], rise / np.expm1(rise), 0.0)
            found["loose"] = worth * (rise / (found["lower"] + rise)) ** 2
            found["worth"], found["upper"] = worth, np.maximum(worth * (worth + rise - 1), 0.0)
        found["entry"] = -found.get("entry", np.zeros(()))
        return total - found["lower"] - found["entry"], found

    def scaled(self, point: np.ndarray, ends: tuple[str, ...] = ()) -> np.ndarray:
        """With the scale at which a Weibull life would give the failures that were seen."""
        rows, ages = self.rows, [self.log_age(point[None], end)[0] for end in ends or self.ends]
        seen = np.any([rows[end] > 0 for end in ends or self.ends], axis=0)
        failures = rows["count"] @ (seen & (rows["exact"] | rows["bounded"])) + 0.5
        sigma = math.exp(point[1])
        total = special.logsumexp(np.max(ages, axis=0) / sigma, b=rows["count"])
        return np.r_[sigma * (total - math.log(failures)), point[1:]]

    def sample(self, point: np.ndarray) -> _Test:
        """Of many rows, some that stand for all, picked in proportion to their information."""
        rows = self.rows
        if len(rows["count"]) <= _MOST_ROWS:
            return self
        found = self.terms(point[None])[1]
        size = rows["count"] * (np.minimum(found["lower"][0], 3) + rows["exact"] + rows["bounded"])
        chance = np.minimum(1, _MOST_ROWS * (0.9 * size / size.sum() + 0.1 / len(size)))
        kept = np.random.default_rng(0).random(len(size)) < chance
        rows = rows | {"count": rows["count"] / chance}
        return replace(self, rows={name: x[kept] for name, x in rows.items()})

    def peak(
        self,
        start: np.ndarray,
        spans: np.ndarray,
        beliefs: np.ndarray,
        floor: float,
        held: float | None,
        loose: float,
    ) -> tuple[float, np.ndarray]:
        count, free = self.rows["count"], np.r_[True, held is None, beliefs[1] > 0]
        covariate = np.arange(len(spans)) >= len(self.design.names)
        covariate &= self.design.multiplied
        steps = np.diag(np.r_[math.exp(start[1]), 1, math.exp(start[1]) / spans])[free]
        # Slopes turn about the middle of the data, which keeps them apart from the scale.
        middle = self.design.rows_at_centre(self.summary(start).centre)
        best = [(-math.inf, start)]

        def height(moves: np.ndarray) -> np.ndarray:
            points = start + moves @ steps
            sigma = np.exp(points[:, [1]])
            units = np.where(covariate, sigma, 1.0)  # a stated effect is on the scale of hazard
            points[:, 2:] = np.where(free[2:], points[:, 2:], beliefs[0] * units)
            turn = self.log_rate(self.values(np.vstack([start, points])), middle)
            points[:, 0] += np.ravel(turn[1:] - turn[0]) if np.ndim(turn) == 2 else 0.0
            likelihood, found = self.terms(points)
            information = sum(found[end] for end in self.ends) @ count
            misses = ((points[:, 2:] / units - beliefs[0]) / beliefs[1])[:, free[2:]]
            slopes = ((points[:, 2:] - beliefs[0] * units) * spans / sigma)[:, free[2:]]
            total = likelihood @ count + 0.5 * np.log(information)
            total -= (1.5 - 1.1 * loose) * np.hypot(1, np.log(sigma[:, 0] / 0.7)) + (
                floor / sigma[:, 0]
            ) ** 2
            total -= 0.5 * (np.log1p(slopes**2) + misses**2).sum(axis=1)
            total = np.where(np.isfinite(total), total, -np.inf)
            if total.max() > best[0][0]:
                best[0] = total.max(), points[total.argmax()]
            return total

        find_modes(height, np.zeros((1, len(steps))))
        return best[0]

    def summary(self, point: np.ndarray) -> Pilot:
        design, rows, count = self.design, self.rows, self.rows["count"]
        values, found = self.values(point[None]), self.terms(point[None])[1]
        sigma, weights, logs, owners, parts = math.exp(point[1]), [], [], [], []
        for end in self.ends:
            # Each stretch of a history takes its share of the damage, or else of the hazard.
            points, time = points_of(rows, end), np.log(rows[f"{end}_share"])
            rate = self.log_rate(by_point(values), points) * np.ones((1, *time.shape))
            shares = special.softmax(time + rate * [[[1]], [[max(1, 1 / sigma)]]], axis=-1)
            own = (np.minimum(found[end][0], 1e100) * count)[:, None]
            weights.append(np.nan_to_num(own * shares).reshape(2, -1))
            logs.append(np.repeat(self.log_age(point[None], end)[0], time.shape[1]))
            owners.append(np.repeat(np.arange(len(count)), time.shape[1]))
            parts.append(design.coordinates(points))
        (weight, hazard), owner = np.hstack(weights), np.concatenate(owners)
        columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        hold = leverage(hazard, columns)
        log_age = float(hold.shares @ np.where(hazard != 0, np.concatenate(logs), 0.0))
        log_rate = float(np.ravel(self.log_rate(values, design.rows_at_centre(hold.centre)))[0])
        within = {}
        for key, z in columns.items():
            z = z - weight @ z / weight.sum()
            between = np.bincount(owner, weight * z) ** 2 / np.bincount(owner, weight)
            within[key] = float(np.nan_to_num(1 - np.nansum(between) / (weight @ z**2)).clip(0, 1))
        failures = float(count @ rows["exact"] + np.sum(count * found.get("worth", 0.0)))
        return Pilot(
            time=math.exp(min(log_age - log_rate, 700)),
            centre=hold.centre,
            spans=hold.spans,
            within=within,
            hazard=-float(self.law.log_survival(log_age - point[0], self.law.shapes_for(sigma))),
            failures=failures,
            pinned=failures - float(np.sum(count * found.get("loose", 0.0))),
            spread=sigma,
            values={name: values[name][0] for name in design.speed_names},
            ages=np.exp(np.max([self.log_age(point[None], end)[0] for end in self.ends], axis=0)),
            shares=np.bincount(owner, hold.shares),
        )
