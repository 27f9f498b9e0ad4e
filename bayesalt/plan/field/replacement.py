"""The age at which a working unit is best replaced."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from bayesalt import _format
from bayesalt._deferred import optimize, pd
from bayesalt.analysis.intensity import is_of_repairs, next_failure
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, Caution, not_negative, positive, silently, warn
from bayesalt.plan.core.answer import Answer
from bayesalt.results import Fit, Life
from bayesalt.stress.design import Conditions
from bayesalt.verdict.decision import life_of

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_LEAST_SAVING = 1e-3


@dataclass(frozen=True, repr=False, kw_only=True)
class Replacement(Answer):
    """The ``age`` with the least expected ``cost`` a unit of time. It is infinite if none pays.

    Attributes
    ----------
    cost_to_failure, saving
        The cost with no planned replacement, and the share of it that is saved. Under minimal
        repair that cost may have no bound, and the saving is then None.
    prob_not_rising, prob_pays
        The probability that the hazard never rises, so that no age could pay; and that this one
        costs less than running to failure.
    failures
        Those to expect before the age: a fraction of the units, or under minimal repair a count.
    """

    age: float
    cost: float
    cost_interval: tuple[float, float]
    cost_to_failure: float
    saving: float | None
    prob_not_rising: float
    prob_pays: float | None
    failures: float | None
    planned_cost: float
    failure_cost: float
    minimal_repair: bool
    discount: float
    _ages: np.ndarray = field(compare=False)
    _costs: np.ndarray = field(compare=False)

    def curve(self, prob: float = 0.9) -> pd.DataFrame:
        """By ``age``, the expected ``cost`` a unit of time, with ``lower`` and ``upper`` ends."""
        low, high = np.quantile(self._costs, [(1 - prob) / 2, (1 + prob) / 2], axis=0)
        columns = {"age": self._ages, "cost": self._costs.mean(axis=0), "lower": low, "upper": high}
        return pd.DataFrame(columns)

    @property
    def sentence(self) -> str:
        doubt = f"With probability {self.prob_not_rising:.2f} the hazard does not rise with age"
        if math.isinf(self.age):
            return f"No replacement pays: run each unit to failure. {self._reason(doubt)}."
        saved = "" if self.saving is None else f", {100 * self.saving:.0f} % less than with none"
        return (
            f"Replace at {self._time(self.age)}. That costs {self._rate(self.cost)}{saved}."
            + f" {doubt}, and then no replacement pays." * (self.prob_not_rising >= 0.01)
        )

    def _reason(self, doubt: str) -> str:
        if self.prob_not_rising >= 0.5:
            return doubt
        if self.planned_cost >= self.failure_cost and not self.minimal_repair:
            return "A planned replacement costs no less than a failure"
        discounted = f", at a discount of {self._rate(self.discount)}" * bool(self.discount)
        return f"The hazard rises too little or too late to repay the life thrown away{discounted}"

    def _rate(self, cost: float) -> str:
        return f"{_format.number(cost)} {_format.per(self.time_unit)}"

    def _figures(self) -> dict[str, str | None]:
        bounded = math.isfinite(self.cost_to_failure)
        return {
            "After a failure": "repaired as it was" if self.minimal_repair else "replaced",
            "Discount rate": self._rate(self.discount) if self.discount else None,
            "Cost": self._rate(self.cost),
            "90 % interval of the cost": " to ".join(map(_format.number, self.cost_interval))
            * (len(self._costs) > 1),
            "Cost with no replacement": self._rate(self.cost_to_failure) if bounded else "no bound",
            "Failures of a unit before then": self._show("failures", "number"),
            "Probability that it pays": self._show("prob_pays") if len(self._costs) > 1 else None,
        }


@dataclass(frozen=True)
class _Policy:
    """Costs by draw. ``sums`` are the discounted time in use, and the same of the mean count."""

    law: Lifetime
    planned: float
    failure: float
    minimal: bool
    discount: float

    def between(self, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        half, total = np.log(until / since) / 2, 0.0
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            ages = since * np.exp(half * (1 + node))
            logs = self.law.log_survival(ages[None])
            inside = -logs if self.minimal else np.exp(logs)
            total = total + inside * weight * half * ages * np.exp(-self.discount * ages)
        return np.asarray(total)

    def cost(self, ages: np.ndarray, sums: np.ndarray) -> np.ndarray:
        logs, rate, worth = (
            self.law.log_survival(ages[None]),
            self.discount,
            np.exp(-self.discount * ages),
        )
        if self.minimal:
            spent = self.planned * worth + self.failure * (
                rate * sums - logs * worth if rate else -logs
            )
            return np.asarray(spent / (-np.expm1(-rate * ages) / rate if rate else ages))
        reached = np.exp(logs) * worth
        return np.asarray(
            (self.planned * reached + self.failure * (1 - reached - rate * sums)) / sums
        )


def replacement(
    fit: Fit | Life,
    planned_cost: float,
    failure_cost: float,
    at: Conditions = None,
    *,
    minimal_repair: bool | None = None,
    discount: float = 0.0,
) -> Replacement:
    """The age that makes the long-run cost least, averaged over what is unknown of the life.

    Parameters
    ----------
    planned_cost, failure_cost
        The whole cost of a planned replacement, and that of a failure.
    minimal_repair
        Whether a failed unit is repaired to the state it was in, and not replaced by a new one.
        That is the default for the fit of a repairable system.
    discount
        A continuous rate for each unit of time, such as 0.04 for lives in years.
    """
    repairs = is_of_repairs(fit) and isinstance(fit, Fit)
    if not isinstance(minimal_repair, bool | None):
        raise BayesaltError(f"minimal_repair is {minimal_repair!r}, but must be true or false.")
    life = next_failure(fit, 0, at) if repairs and isinstance(fit, Fit) else life_of(fit, at)
    policy = _Policy(
        life.law,
        positive("planned_cost", planned_cost),
        positive("failure_cost", failure_cost),
        repairs if minimal_repair is None else minimal_repair,
        not_negative("discount", discount),
    )
    with np.errstate(all="ignore"):
        ages = _grid(life, policy)
        first = np.full((life.size, 1), 0.0 if policy.minimal else ages[0])
        sums = np.cumsum(np.hstack([first, policy.between(ages[:-1], ages[1:])]), axis=1)
        costs = np.nan_to_num(policy.cost(ages, sums), nan=1e300, posinf=1e300)
        hazards = life.law.log_hazard(ages[None, ::4]).clip(-1e4, 1e4)
        rising = (hazards - np.fmin.accumulate(hazards, axis=1) > 1e-6).any(axis=1)
        endless = _to_failure(life, policy, costs)
        age, own = _best(policy, ages, sums, costs.mean(axis=0))
    bar = (1 - _LEAST_SAVING) * endless.mean()
    pays = own is not None and rising.any() and own.mean() < bar
    age, own = (age, own) if pays and own is not None else (math.inf, endless)
    notes, failures = [], None
    if pays:
        logs = life.log_survival(age)
        failures = float(np.mean(-logs if policy.minimal else -np.expm1(logs)))
        if not rising.mean() > 0.95:
            message = (
                f"The data do not show wear-out: with probability {1 - rising.mean():.2f} the "
                "hazard does not rise with age, and then no replacement pays."
            )
            notes.append(Caution("may_not_pay", message))
    with silently():
        known = life.estimate(own, "", reach=age if pays else 0.0).warnings
    bounded = pays and math.isfinite(endless.mean())
    low, high = np.quantile(own, [0.05, 0.95], method="inverted_cdf")
    return Replacement(
        age=age,
        cost=float(own.mean()),
        cost_interval=(float(low), float(high)),
        cost_to_failure=float(endless.mean()),
        saving=float(1 - own.mean() / endless.mean()) if bounded else None if pays else 0.0,
        prob_not_rising=float(1 - rising.mean()),
        prob_pays=float(((own < endless) & rising).mean()) if pays else None,
        failures=failures,
        planned_cost=policy.planned,
        failure_cost=policy.failure,
        minimal_repair=policy.minimal,
        discount=policy.discount,
        time_unit=life.time_unit,
        warnings=(*life.warnings, *warn([*(x for x in known if x not in life.warnings), *notes])),
        _ages=ages,
        _costs=costs,
    )


def _grid(life: Life, policy: _Policy) -> np.ndarray:
    """Ages that are close wherever the life, in any likely draw, or the discount changes."""
    ratio = policy.planned / policy.failure
    hazards = np.geomspace(1e-4 * min(ratio, 1), 30 * max(10 * ratio * policy.minimal, 1), 48)
    times = np.quantile(life.law.time_at(-hazards[None]), [0.02, 0.5, 0.98], 0, method="nearest")
    if not len(usual := times[1][(times[1] > 0) & (times[1] < 1e150)]):
        raise BayesaltError("Next to no unit ever fails in this life, so there is nothing to plan.")
    known = times[(times > usual[0] * 1e-6) & (times < usual[-1] * 1e3)]
    low, high = known.min() / 100, known.max() * 3
    if policy.discount:
        low, high = min(low, 1e-6 / policy.discount), min(high, 60 / policy.discount)
        high = 60 / policy.discount if policy.minimal else high
    steps = np.geomspace(low, high, int(np.clip(3 * math.log(high / low), 48, 120)))
    return np.unique(np.r_[steps, usual[usual < high]])


def _to_failure(life: Life, policy: _Policy, costs: np.ndarray) -> np.ndarray:
    if policy.discount:
        return np.asarray(costs[:, -1])
    if not policy.minimal:
        return policy.failure / life.mean()
    # A hazard that levels off costs its level. One that falls would reach 0 only after more
    # failures than any unit is kept for, so it is averaged over the first 30.
    ages = life.law.time_at(-np.array([[30.0, 150.0, 300.0, 600.0]]))
    logs = np.nan_to_num(life.law.log_hazard(ages[:, 1:]), nan=-np.inf)
    earlier, later = np.diff(logs).T
    costs = policy.failure * np.maximum(30 / ages[:, 0], np.exp(logs[:, -1]))
    unbounded = (later > 1e-6) & (later > 0.75 * earlier)
    # An unlikely rise, for ever, must not outweigh all that is likely.
    return np.where(unbounded & (unbounded.mean() > 0.5), np.inf, costs)


def _best(
    policy: _Policy, ages: np.ndarray, sums: np.ndarray, means: np.ndarray
) -> tuple[float, np.ndarray | None]:
    """The age of least mean cost, and its cost by draw; None if the cost has no trough."""
    troughs = 1 + np.flatnonzero((means[1:-1] < means[:-2]) & (means[1:-1] <= means[2:]))
    if not len(troughs):
        return math.inf, None
    index = int(troughs[means[troughs].argmin()])

    def costs(age: float) -> np.ndarray:
        since, until = ages[[index - 1]], np.array([age])
        return policy.cost(until, sums[:, [index - 1]] + policy.between(since, until))[:, 0]

    bounds, options = ages[[index - 1, index + 1]], {"xatol": 1e-7 * ages[index]}
    age = optimize.minimize_scalar(lambda x: costs(x).mean(), bounds=bounds, options=options).x
    return float(age), costs(age)
