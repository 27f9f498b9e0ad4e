"""The design of an accelerated life test: its stress levels, and the units at each."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._deferred import optimize
from bayesalt._ops import Array
from bayesalt._types import Levels
from bayesalt.errors import BayesaltError, Caution, finite, fraction, positive, warn
from bayesalt.plan.accelerated import planning_values, refits
from bayesalt.plan.accelerated.layouts import Layout
from bayesalt.plan.accelerated.planning_values import PlanningValues
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.arguments import count_up_to
from bayesalt.plan.core.known import Factor, Knowledge
from bayesalt.results import Fit
from bayesalt.stress.design import Stress


@dataclass(frozen=True, repr=False, kw_only=True)
class AcceleratedPlan(Answer):
    """Run ``units`` at each of the ``levels`` of ``stress``, for ``duration``.

    Attributes
    ----------
    shares
        The best fractions of the units, before rounding.
    standard_error
        Of ln B-life in use, in large samples: the root of its variance averaged over the prior.
    precision_factor
        The estimate, divided and multiplied by this, gives a 90 % interval.
    """

    stress: str
    levels: tuple[float, ...]
    shares: tuple[float, ...]
    units: tuple[int, ...]
    expected_failures: tuple[float, ...]
    duration: float
    p: float
    standard_error: float
    precision_factor: float
    _layout: Layout = field(compare=False)

    def check(
        self, runs: int = 500, method: str = "likelihood", seed: int | None = 1
    ) -> refits.DesignCheck:
        """Draw a truth from the prior, simulate this test and fit the result, ``runs`` times.

        ``method`` is ``"likelihood"``, or ``"posterior"`` for the much slower Bayesian fit.
        """
        return refits.simulate(
            self._layout, self.units, self.p, self.standard_error, runs, method, seed
        )

    @property
    def sentence(self) -> str:
        *first, last = (
            f"{_format.plural(units, 'unit')} at {_format.number(level, 4)}"
            for units, level in zip(self.units, self.levels, strict=True)
        )
        time = _format.with_unit(_format.given(self.duration), self.time_unit)
        return f"Test {', '.join(first)} and {last} ({self.stress}), for {time} each."

    def _figures(self) -> dict[str, str | None]:
        rows = zip(self.levels, self.units, self.shares, self.expected_failures, strict=True)
        name, factor = f"B{100 * self.p:.6g}", _format.number(self.precision_factor)
        return {
            **{
                f"At {self.stress} = {_format.number(level, 4)}": (
                    f"{_format.plural(units, 'unit')} ({100 * share:.1f} %), of which "
                    f"{_format.number(failures)} are expected to fail"
                )
                for level, units, share, failures in rows
            },
            f"Standard error of ln {name} in use": self._show("standard_error", "number"),
            f"90 % interval of {name}": f"within a factor of {factor}",
        }


def accelerated_test(
    units: int,
    duration: float,
    at: Levels,
    highest: Levels,
    prior: Knowledge = None,
    *,
    p: float = 0.1,
    levels: int = 2,
    middle_share: float | None = None,
    lowest: float | None = None,
    stress: Stress = None,
    distribution: str | None = None,
    shape: Factor = None,
    sigma: Factor = None,
    failed_in_use: Factor = None,
    failed_at_highest: Factor = None,
) -> AcceleratedPlan:
    """The test that best estimates a B-life in use, from its own results alone.

    Parameters
    ----------
    at, highest
        The conditions of use, and the one stress to vary with its highest allowed level.
    prior
        A fit of lives under stress. The variance is averaged over its draws.
    p
        The fraction failed at the B-life to estimate.
    levels
        2 for the optimum, or 3 for a compromise that can show a bend in the stress law. That
        keeps ``middle_share`` of the units (by default 0.2) midway between the other two.
    lowest
        The lowest level allowed; by default, that of use.
    stress, distribution, shape, sigma, failed_in_use, failed_at_highest
        Planning values in place of a fit: the stress law; the distribution (by default Weibull)
        with its ``shape`` or ``sigma``, which is 1/shape; and the fractions that would fail within
        ``duration``. Each of the last four is a number or a range.
    """
    if isinstance(levels, bool) or levels not in (2, 3):
        raise BayesaltError(f"levels is {levels!r}, but must be 2 or 3.")
    if levels == 2 and middle_share is not None:
        raise BayesaltError("middle_share= is for levels=3. Give that, or leave it out.")
    middle = fraction("middle_share", 0.2 if middle_share is None else middle_share) * (levels - 2)
    units, duration = (
        count_up_to("units", units, 2 * int(levels), 100_000),
        positive("duration", duration),
    )
    p = fraction("p", p)
    stated = {"shape": shape, "sigma": sigma}
    stated |= {"failed_in_use": failed_in_use, "failed_at_highest": failed_at_highest}
    if prior is None:
        values = planning_values.from_statements(
            stress, distribution or "weibull", at, highest, stated
        )
    elif any(each is not None for each in (stress, distribution, *stated.values())):
        raise BayesaltError("Give either a fit as prior=, or stress= with planning values.")
    else:
        values = planning_values.from_fit(cast(Fit, prior), at, highest, duration)
    floor = _floor(values, at, highest, lowest)

    def layout(low: float, share: float) -> tuple[np.ndarray, np.ndarray]:
        positions = np.linspace(low, 1, int(levels))
        ends = (1 - middle) * share, (1 - middle) * (1 - share)
        return positions, np.array([ends[0], *([middle] if middle else []), ends[1]])

    def objective(x: Array) -> float:
        positions, shares = layout(*x)
        return math.log(values.layout(positions).variance(shares, p).mean())

    bounds = [(floor, max(0.98, (1 + floor) / 2)), (0.02, 0.98)]
    start = min(([low, 0.7] for low in np.linspace(*bounds[0], 12)), key=objective)
    options = {"ftol": 1e-14, "gtol": 1e-9}
    best = optimize.minimize(objective, start, jac="3-point", bounds=bounds, options=options).x
    positions, shares = layout(*best)
    counts = _rounded(shares, units)
    chosen = values.layout(positions)
    variances, failing = chosen.variance(counts, p), chosen.failing
    error, errors = math.sqrt(variances.mean()), {}
    if values.ess is not None:
        errors["standard_error"] = float(variances.std() / math.sqrt(values.ess) / (2 * error))
    found = [float(f"{level:.10g}") for level in values.axis.level(positions)]
    return AcceleratedPlan(
        stress=values.axis.column,
        levels=tuple(found),
        shares=tuple(shares.tolist()),
        units=tuple(counts.tolist()),
        expected_failures=tuple((counts * failing.mean(axis=0)).tolist()),
        duration=duration,
        p=p,
        standard_error=error,
        precision_factor=math.exp(min(special.ndtri(0.95) * error, 700)),
        basis={"prior": values.text},
        monte_carlo_error=errors,
        time_unit=values.time_unit,
        warnings=warn([*values.warnings, *_cautions(values, found, counts, failing, variances)]),
        _layout=chosen,
    )


def _floor(values: PlanningValues, at: Levels, highest: Levels, lowest: float | None) -> float:
    if lowest is None:
        return 0.0
    use, top = float(at[values.axis.column]), float(highest[values.axis.column])
    if not 0 <= (finite("lowest", lowest) - use) / (top - use) < 1:
        raise BayesaltError(
            f"lowest is {lowest}, but must lie from {use} up to the highest, {top}."
        )
    return float(values.axis.position(lowest))


def _rounded(shares: np.ndarray, units: int) -> np.ndarray:
    """Whole units, with at least one at each level."""
    counts = np.maximum(np.round(shares * units), 1).astype(int)
    counts[counts.argmax()] += units - counts.sum()
    return counts


def _cautions(
    values: PlanningValues,
    levels: list[float],
    counts: np.ndarray,
    failing: np.ndarray,
    variances: np.ndarray,
) -> list[Caution]:
    cautions = []
    expected, none = counts * failing.mean(axis=0), ((1 - failing) ** counts).mean(axis=0)
    if expected[0] < 5 or none[0] > 0.05:
        message = (
            f"At {values.axis.column} = {_format.number(levels[0], 4)}, {expected[0]:.2g} failures "
            f"are expected, and the chance of none is {none[0]:.2g}. The standard error assumes "
            "many: use more units or a longer test, and check the design by simulation."
        )
        cautions.append(Caution("few_failures", message))
    if values.ess is not None and variances.max() > 0.1 * variances.sum():
        message = (
            "A few draws in which hardly anything fails make up much of the average variance, so "
            "the design is rough. Plan a longer test, or narrow the prior."
        )
        cautions.append(Caution("collapsed_weights", message))
    return cautions
