"""Cox's partial likelihood: the classical estimate of effects, with no baseline at all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._display import Shown
from bayesalt.data import LifeData
from bayesalt.data.record import expect
from bayesalt.errors import Caution, ModelError, fraction, warn
from bayesalt.stress import Design
from bayesalt.stress.design import Covariates
from bayesalt.stress.histories.unit_profiles import Profiles, courses, design_for


@dataclass(frozen=True, eq=False, repr=False)
class PartialLikelihood(Shown):
    """The effects at the peak of the partial likelihood, and the test that all are zero.

    Attributes
    ----------
    effect, covariance
        The log hazard ratios by covariate, and the inverse of the observed information.
    statistic
        The likelihood-ratio statistic 2·(ℓ(effect) − ℓ(0)), to be held against χ² with ``df``
        degrees of freedom.
    """

    effect: pd.Series
    covariance: pd.DataFrame
    log_likelihood: float
    statistic: float
    warnings: tuple[Caution, ...] = ()

    @property
    def df(self) -> int:
        return len(self.effect)

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.df, self.statistic))

    def table(self, prob: float = 0.9) -> pd.DataFrame:
        """Each effect with its standard error, Wald interval and hazard ratio."""
        error = np.sqrt(np.diag(self.covariance))
        margin = special.ndtri((1 + fraction("prob", prob)) / 2) * error
        bounds = {"lower": self.effect - margin, "upper": self.effect + margin}
        with np.errstate(over="ignore"):
            ratio = np.exp(self.effect)
        return pd.DataFrame(
            {"effect": self.effect, "standard_error": error, **bounds, "hazard_ratio": ratio}
        )

    def __repr__(self) -> str:
        number = _format.number
        lines = [
            f"effect[{row.Index}]: {number(row.effect, 4)} (90 % confidence interval "
            f"{number(row.lower)} to {number(row.upper)})"
            for row in self.table().itertuples()
        ]
        lines.append(
            f"Likelihood-ratio test of no effect: {number(self.statistic, 4)} on "
            f"{_format.plural(self.df, 'degree')} of freedom, p = {number(self.p_value, 2)}"
        )
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])


def partial_likelihood(
    data: LifeData, covariates: Covariates, *, profiles: Profiles = None
) -> PartialLikelihood:
    """Cox's classical fit, with Efron's rule for ties. The arguments are those of ``models.cox``.

    It takes survivors, counts and late entry, but needs exact failure times.
    """
    expect(data, LifeData, "read_life")
    data.refuse_cutoff("the partial likelihood")
    if not covariates:
        raise ModelError("The partial likelihood estimates only effects. Give covariates=.")
    data.table.refuse(
        data.failed & ~data.exact,
        "the time of failure is known only to an interval, and the partial likelihood needs the "
        "order of failures. Use models.cox, which takes intervals.",
    )
    if not data.failures:
        raise ModelError(f"{data.table.origin}: no unit failed, so there is nothing to compare.")
    data, design = design_for(data, data.lower, None, covariates, None, profiles)
    spells, labels = _Spells.of(data, design), list(design.labels)
    effect = np.zeros(len(labels))
    null, slope, information = spells.at(effect)
    sizes, directions = np.linalg.eigh(information)
    if sizes[0] < 1e-10 * data.failures:
        names = np.array(labels)[np.abs(directions[:, 0]) > 0.01]
        problem = "is constant" if len(names) == 1 else "follow from each other"
        raise ModelError(
            f"{' and '.join(names)} {problem} among the units at risk, so the partial likelihood "
            "has no single peak. Leave one covariate out."
        )
    height = null
    for _ in range(100):
        step = np.linalg.solve(information, slope)
        if slope @ step < 1e-11:
            break
        step /= max(1.0, np.abs(step).max() / 2)
        while not (trial := spells.at(effect + step))[0] >= height - 1e-9:
            step /= 2
        effect, (height, slope, information) = effect + step, trial
    cautions = []
    # At a true peak Newton's step vanishes; on an endless slope it stays about as long.
    if len(endless := np.array(labels)[np.abs(step) > 1e-3]):
        message = (
            f"The partial likelihood rises for ever with the effect of {' and '.join(endless)}, "
            "which orders the failures perfectly. Its estimate and interval mean nothing, though "
            "the likelihood-ratio test stands. models.cox gives a finite answer."
        )
        cautions.append(Caution("infinite_effect", message))
    covariance = np.linalg.inv(information) / np.outer(spells.scale, spells.scale)
    return PartialLikelihood(
        pd.Series(effect / spells.scale, labels, name="effect"),
        pd.DataFrame(covariance, labels, labels),
        height,
        2 * (height - null),
        warn(cautions),
    )


@dataclass(frozen=True)
class _Spells:
    """Stretches of constant covariates, at risk at the failure times ``first`` to ``stop`` − 1.

    ``x`` is centred, and divided by ``scale``. A spell that ``fails`` does so at its last time.
    """

    x: np.ndarray
    scale: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    fails: np.ndarray
    count: np.ndarray

    @classmethod
    def of(cls, data: LifeData, design: Design) -> _Spells:
        times = np.unique(data.lower[data.failed])
        first, stop = (np.searchsorted(times, t, side="right") for t in (data.entry, data.lower))
        x, fails, count = design.matrix(data.table), data.failed, data.count
        if design.profiles:
            paths, course = courses(design, data.table)
            parts = []
            for index, path in enumerate(paths):
                if not len(rows := np.flatnonzero((course == index) & (stop > first))):
                    continue
                met = times[: stop[rows].max()]
                _, segment, into = path.locate(met)
                z = design.matrix(path.conditions(segment, into))
                cuts = np.r_[0, 1 + np.flatnonzero(np.diff(z, axis=0).any(axis=1)), len(met)]
                begin = np.maximum(first[rows, None], cuts[:-1])
                end = np.minimum(stop[rows, None], cuts[1:])
                row, piece = np.nonzero(end > begin)
                parts.append((z[cuts[piece]], begin[row, piece], end[row, piece], rows[row]))
            x, first, ends, source = map(np.concatenate, zip(*parts, strict=True))
            stop, fails, count = ends, fails[source] & (ends == stop[source]), count[source]
        scale = np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1.0)
        return cls((x - x.mean(axis=0)) / scale, scale, first, stop, fails, count)

    def at(self, effect: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The log partial likelihood, its gradient and the information."""
        x, last, size = self.x, self.stop[self.fails] - 1, self.stop.max()
        score = x @ effect
        score -= score.max()
        risk = self.count * np.exp(score)
        moments = risk[:, None] * np.column_stack([np.ones(len(x)), x])

        def by_time(index: np.ndarray, values: np.ndarray) -> np.ndarray:
            return np.column_stack([np.bincount(index, each, size + 1) for each in values.T])

        # Summed from the last time back, so that a small late risk set keeps its digits.
        changes = by_time(self.stop, moments) - by_time(self.first, moments)
        at_risk = np.cumsum(changes[::-1], axis=0)[::-1][1:]
        tied, deaths = by_time(last, moments[self.fails]), np.bincount(last, self.count[self.fails])
        # Efron: the k-th of d tied failures sees the others still at risk by the share 1 − k/d.
        time = np.repeat(np.arange(size), deaths.astype(int))
        share = (np.arange(len(time)) - (np.cumsum(deaths) - deaths)[time]) / deaths[time]
        sums = at_risk[time] - share[:, None] * tied[time]
        with np.errstate(all="ignore"):
            height = (self.count * self.fails) @ score - np.log(sums[:, 0]).sum()
            means, inverse = sums[:, 1:] / sums[:, :1], 1 / sums[:, 0]
            so_far = np.r_[0.0, np.cumsum(np.bincount(time, inverse))]
            exposure = so_far[self.stop] - so_far[self.first]
            exposure[self.fails] -= np.bincount(time, share * inverse)[last]
            information = (x.T * (risk * exposure)) @ x - means.T @ means
        slope = (self.count * self.fails) @ x - means.sum(axis=0)
        return float(height) if np.isfinite(height) else -np.inf, slope, information
