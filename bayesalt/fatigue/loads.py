"""Miner's rule over a load spectrum."""

from __future__ import annotations

from dataclasses import replace
from typing import Unpack

import numpy as np

from bayesalt import _format
from bayesalt.distributions.fatigue.miner import CriticalDamage, under_spectrum
from bayesalt.errors import BayesaltError, fraction, positive
from bayesalt.fatigue.levels import levels_of
from bayesalt.fatigue.spectrum import Spectrum
from bayesalt.priors import Between, Family, Normal
from bayesalt.priors.sn_handbook import HandbookCurve
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.draws import LifeOptions
from bayesalt.results.recipes import recorded
from bayesalt.stress.design import Conditions

RANDOM_DAMAGE = Normal(0.98, 0.3)


def damage(
    fit: Fit | HandbookCurve,
    spectrum: Spectrum,
    p: float = 0.5,
    at: Conditions = None,
    **options: Unpack[LifeOptions],
) -> Estimate:
    """Miner's sum Σ n/N for one block, where N is the life by which the fraction ``p`` fails."""
    log_survival = np.array([[np.log1p(-fraction("p", p))]])
    life, laws, _, cycles, _ = levels_of(fit, spectrum, at, options)
    with np.errstate(all="ignore"):
        parts = [n / law.time_at(log_survival)[:, 0] for law, n in zip(laws, cycles, strict=True)]
    name = f"Damage of one block, on the {_format.percent(p)} curve"
    return life.estimate(np.sum(parts, axis=0), name, is_time=False)


@recorded
def miner(
    fit: Fit | HandbookCurve,
    spectrum: Spectrum,
    critical_damage: float | str | Family | Between = 1.0,
    at: Conditions = None,
    **options: Unpack[LifeOptions],
) -> Life:
    """The life under a repeating spectrum: a specimen fails when Σ n/N reaches a critical sum.

    Parameters
    ----------
    critical_damage
        A number; or a distribution over specimens, which is cut off at 0; or ``"random"``, for
        ``Normal(0.98, 0.3)``.
    at
        The model's conditions other than the amplitude, such as a temperature.
    """
    critical, described = _critical(critical_damage)
    life, laws, _, cycles, _ = levels_of(fit, spectrum, at, options)
    with np.errstate(all="ignore"):
        law = under_spectrum(laws, cycles / (spectrum.duration or cycles.sum()), critical)
    label = "; ".join(filter(None, [life.label, f"Miner's rule, critical damage {described}"]))
    unit = life.time_unit if spectrum.duration is None else spectrum.time_unit
    return replace(life, law=law, label=label, time_unit=unit)


def _critical(value: object) -> tuple[CriticalDamage, str]:
    if isinstance(value, Between):
        value = value.lognormal()
    elif isinstance(value, str) and value == "random":
        value = RANDOM_DAMAGE
    if isinstance(value, Family):
        if value.distribution.cdf(0) > 0.25:
            raise BayesaltError(f"critical_damage is {value}, but must lie mostly above zero.")
        return CriticalDamage(value.distribution), str(value)
    if not isinstance(value, int | float | np.number):
        raise BayesaltError(
            f'critical_damage is {value!r}. Give a number, "random", or a distribution such as '
            "Normal(0.98, 0.3)."
        )
    return CriticalDamage(positive("critical_damage", value)), _format.given(value)
