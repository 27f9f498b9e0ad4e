"""Competing failure modes: a series system fitted from one table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesalt._display import Shown
from bayesalt._types import Keywords
from bayesalt.data import LifeData
from bayesalt.data.record import expect
from bayesalt.errors import BayesaltError, ModelError, unknown
from bayesalt.models.lifetimes.factories import accelerated_life, life
from bayesalt.priors import Priors
from bayesalt.results import Fit, Life
from bayesalt.sampling import sample
from bayesalt.stress.design import Conditions, Stress
from bayesalt.system.blocks import series


@dataclass(frozen=True, repr=False)
class Modes(Shown):
    """One fit for each failure mode."""

    fits: Mapping[str, Fit]

    def life(self, at: Conditions = None, without: str | Sequence[str] = ()) -> Life:
        """The product's life at ``at``, with the modes in ``without`` designed out."""
        removed = [without] if isinstance(without, str) else list(without)
        for mode in set(removed) - set(self.fits):
            raise BayesaltError(unknown("mode", mode, self.fits))
        if set(removed) == set(self.fits):
            raise BayesaltError("With every mode designed out, the data say nothing of life.")
        columns = {mode: fit.require_spec().design.columns for mode, fit in self.fits.items()}
        known = sorted({column for each in columns.values() for column in each})
        for name in set(at if isinstance(at, Mapping) else ()) - set(known):
            raise ModelError(f"at= has an {unknown('condition', name, known)}")

        def own(mode: str) -> Conditions:
            if isinstance(at, Mapping):
                return {name: value for name, value in at.items() if name in columns[mode]}
            return at if columns[mode] else None

        kept = {mode: fit.life(own(mode)) for mode, fit in self.fits.items() if mode not in removed}
        return replace(series(**kept), label=f"without {', '.join(removed)}" if removed else "")

    def __repr__(self) -> str:
        return "\n\n".join(f"{mode}: {fit!r}" for mode, fit in self.fits.items())


def competing_modes(
    data: LifeData,
    mode: str,
    distribution: str | Mapping[str, str] = "weibull",
    stress: Stress | Mapping[str, Stress] = None,
    *,
    priors: Priors | Mapping[str, Priors] = None,
    seed: int | None = None,
    draws: int | None = None,
) -> Modes:
    """Fit each failure mode named in the column ``mode``; the others censor it.

    ``distribution``, ``stress`` and ``priors`` hold for every mode, or are dicts by mode. The
    modes are taken to act independently.
    """
    expect(data, LifeData, "read_life")
    if not data.failures:
        raise ModelError(f"{data.table.origin}: no unit failed, so there are no modes to fit.")
    data.table.refuse(
        data.failed & ~data.exact,
        "the failure is known only to an interval, so the modes cannot be fitted apart. Give "
        "exact times, or fit all modes together with life.",
    )
    causes = np.full(len(data), None, dtype=object)
    causes[data.failed] = data.table.take(data.failed).labels(mode)
    modes = sorted(set(causes[data.failed]))
    data.table.refuse(
        ~data.failed & data.table.column(mode).astype(str).isin(modes).to_numpy(),
        "but the unit survived. Clear the cell, or mark the unit as failed.",
        mode,
    )
    laws = _by_mode("distribution", distribution, modes)
    stresses = _by_mode("stress", stress, modes)
    by_mode = isinstance(priors, Mapping) and set(priors) & set(modes)
    chosen = _by_mode("priors", priors, modes) if by_mode else dict.fromkeys(modes, priors)
    fits = {}
    for index, name in enumerate(modes):
        own = replace(data, upper=np.where(causes == name, data.upper, np.inf))
        try:
            if stresses[name]:
                model = accelerated_life(own, laws[name], stresses[name], priors=chosen[name])
            else:
                model = life(own, laws[name], priors=chosen[name])
            fits[name] = sample(model, seed=None if seed is None else seed + index, draws=draws)
        except BayesaltError as error:
            raise type(error)(f"Mode {name}: {error}") from None
    return Modes(fits)


def _by_mode(argument: str, value: object, modes: Sequence[str]) -> Keywords:
    if not isinstance(value, Mapping):
        return dict.fromkeys(modes, value)
    for name in set(value) - set(modes):
        raise ModelError(f"{argument}= has an {unknown('mode', name, modes)}")
    if argument == "distribution" and (missing := [each for each in modes if each not in value]):
        raise ModelError(f"distribution= lacks {', '.join(missing)}. Give one for each mode.")
    return {name: value.get(name) for name in modes}
