"""Two designs, side by side."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._display import Shown
from bayesalt._types import Numbers
from bayesalt.errors import BayesaltError, Caution, fraction, silently, warn
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.pairing import Origin
from bayesalt.stress.design import Conditions
from bayesalt.system.blocks import side_by_side
from bayesalt.verdict.decision import life_of
from bayesalt.verdict.requirement import unit_of

_FRACTIONS = special.ndtr(np.linspace(-4.5, 4.5, 61))


@dataclass(frozen=True, eq=False, repr=False)
class Contrast(Shown):
    """The lives ``a`` and ``b`` of two designs. Each method gives an ``Estimate`` of b over a."""

    a: Life
    b: Life
    _origin: Origin

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self._cautions(self.a, self.b)

    def b_life_ratio(self, p: Numbers = 0.1) -> Estimate:
        """The B-life of b over that of a. ``b_life_ratio(0.5)`` is the ratio of median lives."""
        with silently():
            a, b = self.a.b_life(p), self.b.b_life(p)
        name = "B-life ratio" if np.ndim(p) else f"B{100 * np.asarray(p):.6g} life ratio"
        return self._ratio(name, a, b)

    def mttf_ratio(self) -> Estimate:
        """The MTTF of b over that of a; for repairable systems, the current MTBF."""
        with silently():
            a, b = self.a.mttf(), self.b.mttf()
        return self._ratio("MTTF ratio", a, b)

    def reliability_difference(self, t: Numbers) -> Estimate:
        """The reliability of b at ``t``, less that of a."""
        with silently():  # from the fractions failed, which keep their digits near R = 1
            a, b = self.a.unreliability(t), self.b.unreliability(t)
        when = "" if np.ndim(t) else f" at {self.a._time(t)}"
        return self._estimate(a.values - b.values, f"Reliability difference{when}, b less a", a, b)

    def outlasts(self) -> Estimate:
        """The probability that a unit of b outlasts one of a. Two that never fail count as half."""
        # On the quantiles of both, so that no step holds much of either distribution.
        times = np.hstack([life.quantile(_FRACTIONS) for life in (self.a, self.b)])
        times = np.sort(np.where(np.isfinite(times), times, 0.0), axis=1)
        a, b = (_survival_from_new_to_never(life, times) for life in (self.a, self.b))
        chance = np.sum((a[:, :-1] - a[:, 1:]) * (b[:, :-1] + b[:, 1:]) / 2, axis=1)
        with silently():  # the earlier of the two failures decides
            medians = [life.b_life(0.5) for life in (self.a, self.b)]
            reach = min(each.median() for each in medians)
            own_a, own_b = (life.estimate(chance, "", reach=reach) for life in (self.a, self.b))
        name = "Probability that a unit of b outlasts one of a"
        return self._estimate(chance.clip(0, 1), name, own_a, own_b, is_probability=True)

    def sentence(self, p: float = 0.1, confidence: float = 0.9) -> str:
        """Whether the B-life of b is the longer, at this one-sided confidence."""
        p, level = fraction("p", p), _format.percent(fraction("confidence", confidence))
        with silently():
            ratio = self.b_life_ratio(p)
        life = f"B{100 * p:.6g} life"
        longer, shorter = (float(np.mean(x)) for x in (ratio.values > 1, ratio.values < 1))
        if len(ratio.values) == 1:
            return f"The {life} of b is {ratio.text(0.5)} times that of a."
        if (ratio.values == 1).all():
            return f"The {life} is the same for both."
        worse, name = (self.a, "a") if longer > shorter else (self.b, "b")
        if any(each.code == "no_failures" for each in worse.warnings):
            return (
                f"The data do not show which has the longer {life}. Design {name} had no failure, "
                "so its life may be any amount longer than its test."
            )
        if max(longer, shorter) >= confidence:
            words = "longer" if longer > shorter else "shorter"
            finding = f"At {level} confidence, b has a {words} {life} than a."
        else:
            finding = f"At {level} confidence, the data do not show which has the longer {life}."
        chance = f"{longer:.3f}" if 0.001 <= longer <= 0.999 else None
        chance = chance or ("above 0.999" if longer > 0.5 else "below 0.001")
        return f"{finding} The probability that b's is longer is {chance}."

    def __repr__(self) -> str:
        lines = [f"{name}: {x.label}" for name, x in (("a", self.a), ("b", self.b)) if x.label]
        try:
            with silently():
                found = [self.b_life_ratio(0.1), self.b_life_ratio(0.5), self.outlasts()]
            lines += [self.sentence(), *map(repr, found)]
        except BayesaltError as error:
            lines, found = [*lines, str(error)], []
        cautions = dict.fromkeys([*self.warnings, *(x for each in found for x in each.warnings)])
        return "\n".join(lines + [f"Warning: {each}" for each in cautions])

    def _ratio(self, name: str, a: Estimate, b: Estimate) -> Estimate:
        with np.errstate(all="ignore"):
            ratios = b.values / a.values
        tied, notes = np.isnan(ratios), []
        if (share := float(tied.mean(axis=0).max())) > 0.05:
            raise BayesaltError(
                f"The {name} is undefined: both lives are infinite, or both zero, with probability "
                f"{share:.2f}. Compare at another fraction failed, or use reliability_difference."
            )
        if share > 0.005:
            message = (
                f"Both lives are infinite, or both zero, with probability {share:.2f}. The {name} "
                "counts those cases as 1. The reliability difference is a safer comparison."
            )
            notes = [Caution("infinite_life", message)]
        found = self._estimate(np.where(tied, 1.0, ratios), f"{name}, b over a", a, b)
        found.warnings += warn(notes)
        return found

    def _estimate(
        self, values: np.ndarray, name: str, a: Estimate, b: Estimate, is_probability: bool = False
    ) -> Estimate:
        cautions = self._cautions(a, b)
        warn(each for each in cautions if each not in self.warnings)
        sizes = [life.ess or life.size for life in (self.a, self.b) if life.size > 1]
        return Estimate(
            values,
            name,
            coords=a.coords,
            chains=min(a.chains, b.chains),
            ess=min(sizes, default=None),
            is_probability=is_probability,
            warnings=cautions,
            _origin=self._origin,
        )

    @staticmethod
    def _cautions(a: Life | Estimate, b: Life | Estimate) -> tuple[Caution, ...]:
        """What holds for one side alone says which."""
        found = [each for each in a.warnings if each in b.warnings]
        for name, side in (("a", a), ("b", b)):
            own = [each for each in side.warnings if each not in found]
            found += [Caution(each.code, f"Design {name}: {each}") for each in own]
        return tuple(dict.fromkeys(found))


def _survival_from_new_to_never(life: Life, times: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        between = np.where(times > 0, np.exp(life.law.log_survival(times)), 1.0)
    ones, never = np.ones((len(times), 1)), np.exp(life.log_survival([np.inf]))
    return np.hstack([ones, between, never * ones, 0 * ones])


def contrast(a: Fit | Life, b: Fit | Life, at: Conditions = None) -> Contrast:
    """Compare design ``b`` with design ``a``.

    Two fits are independent, even if they were sampled with one seed. Two lives of one fit, such
    as ``fit.life({"design": "old"})`` and ``fit.life({"design": "new"})``, share its uncertainty,
    and so do two systems with a part in common.

    Parameters
    ----------
    a, b
        Each a ``Fit`` or a ``Life``. Times are in the unit of ``a``.
    at
        The conditions of use, for each that is a ``Fit``.
    """
    any_fit = isinstance(a, Fit) or isinstance(b, Fit)
    a, b = (life_of(x, at if isinstance(x, Fit) or not any_fit else None) for x in (a, b))
    b = _timed_in(b, a.time_unit)
    origins = [life._origin for life in (a, b) if life._origin]
    roots = frozenset().union(*(each.roots for each in origins))
    if a.source is not None and (a.source, a.size) == (b.source, b.size):
        return Contrast(a, b, Origin(a.source, roots))
    source, most = uuid.uuid4().hex, min([x.size for x in (a, b) if x.size > 1], default=1)
    a, b = (
        replace(life, law=law, source=source, chains=1, ess=life.ess or most)
        for life, law in zip((a, b), side_by_side([a, b]), strict=True)
    )
    return Contrast(a, b, Origin(source, roots | {source}))


def _timed_in(life: Life, time_unit: str | None) -> Life:
    if life.time_unit == time_unit:
        return life
    if None in (life.time_unit, time_unit):
        message = (
            f"One design has no time_unit, and is taken to be in {life.time_unit or time_unit} "
            "like the other. State it."
        )
        return replace(life, warnings=life.warnings + warn([Caution("time_unit_differs", message)]))
    (kind, size), (wanted_kind, wanted) = (unit_of(str(x)) for x in (life.time_unit, time_unit))
    if kind != wanted_kind:
        raise BayesaltError(
            f"a is timed in {time_unit} and b in {life.time_unit}, which cannot be converted. Give "
            "both tables the same time_unit, or convert one with ba.system.part and its usage."
        )
    return replace(life.accelerated(wanted / size), time_unit=time_unit)
