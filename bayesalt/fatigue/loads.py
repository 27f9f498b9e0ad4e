"""Load spectra, and Miner's rule over them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from bayesalt import _format
from bayesalt._ops import Array
from bayesalt.distributions.fatigue.miner import CriticalDamage, under_spectrum
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, Caution, fraction, positive, warn
from bayesalt.fatigue.curves import Curves, curves_of
from bayesalt.priors import Between, Family, Normal
from bayesalt.priors.sn_handbook import HandbookCurve
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.draws import LifeOptions
from bayesalt.results.recipes import recorded
from bayesalt.stress.design import Conditions
from bayesalt.stress.goodman import goodman, stresses

RANDOM_DAMAGE = Normal(0.98, 0.3)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One block of loading, which repeats: so many ``cycles`` at each ``amplitude``.

    Attributes
    ----------
    cycles
        In the unit of the fit's lives: thousands, if those were in kilocycles.
    mean
        The mean stress: one, or one for each amplitude. It enters by Goodman's rule, which needs
        ``ultimate_strength`` unless the fit or the handbook curve has it.
    duration, time_unit
        How long a block lasts, as in ``duration=1, time_unit="years"``. Life is then in that
        unit, and otherwise in cycles.
    """

    amplitude: Array  # each of these three is given as Numbers, and kept as an array
    cycles: Array
    mean: Array = 0.0
    ultimate_strength: float | None = None
    duration: float | None = None
    time_unit: str | None = None

    def __post_init__(self) -> None:
        amplitude = np.atleast_1d(stresses("amplitude", self.amplitude))
        cycles = np.atleast_1d(stresses("cycles", self.cycles, signed=True))
        mean = stresses("mean", self.mean, signed=True)
        if cycles.size != amplitude.size or mean.size not in (1, amplitude.size):
            raise BayesaltError(
                f"The spectrum has {amplitude.size} amplitudes, {cycles.size} counts of cycles and "
                f"{mean.size} means. Give a count for each amplitude, and one mean or one for each."
            )
        if (cycles < 0).any() or not cycles.any():
            raise BayesaltError(f"cycles is {self.cycles!r}. None may be negative, nor all 0.")
        for name in ("ultimate_strength", "duration"):
            if getattr(self, name) is not None:
                positive(name, getattr(self, name))
        if self.time_unit is not None and self.duration is None:
            raise BayesaltError("time_unit labels the duration of a block. Give duration= too.")
        for name, values in (("amplitude", amplitude), ("cycles", cycles), ("mean", mean)):
            object.__setattr__(self, name, values + np.zeros(amplitude.size))

    def equivalent(self, ultimate_strength: float | None = None) -> np.ndarray:
        """The fully reversed amplitudes. The spectrum's own ultimate strength comes first."""
        if not self.mean.any():
            return self.amplitude
        if (strength := self.ultimate_strength or ultimate_strength) is None:
            raise BayesaltError("A mean stress needs Goodman's rule. Give ultimate_strength=.")
        return goodman(self.amplitude, self.mean, strength)


def damage(
    fit: Fit | HandbookCurve,
    spectrum: Spectrum,
    p: float = 0.5,
    at: Conditions = None,
    **options: Unpack[LifeOptions],
) -> Estimate:
    """Miner's sum Σ n/N for one block, where N is the life by which the fraction ``p`` fails."""
    log_survival = np.array([[np.log1p(-fraction("p", p))]])
    life, laws, cycles = _levels(curves_of(fit, at, **options), spectrum)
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
    life, laws, cycles = _levels(curves_of(fit, at, **options), spectrum)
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


def _levels(curves: Curves, spectrum: Spectrum) -> tuple[Life, list[Lifetime], np.ndarray]:
    """A life that carries the labels and warnings; then each distinct level's law and cycles."""
    if not isinstance(spectrum, Spectrum):
        raise BayesaltError(f"spectrum is {spectrum!r}. Give Spectrum(amplitude, cycles).")
    if spectrum.mean.any() and curves.held.get(curves.mean_column):
        raise BayesaltError("Both at= and the spectrum give a mean stress. Give it in one place.")
    used = spectrum.cycles > 0
    equivalent = spectrum.equivalent(curves.ultimate_strength)[used]
    amplitudes, which = np.unique(equivalent, return_inverse=True)
    cycles = np.bincount(which, spectrum.cycles[used])
    with np.errstate(all="ignore"):
        laws = [curves.law(float(each)) for each in amplitudes]
        medians = np.hstack([law.time_at(np.array([[-np.log(2)]])) for law in laws])
    # The answer rests on the top level, and on the one that does most damage.
    worst = int(np.argmax(np.median(cycles / medians, axis=0) + 1e-300 * np.arange(len(laws))))
    lives = [curves.life(float(amplitudes[i])) for i in dict.fromkeys([len(laws) - 1, worst])]
    cautions = [each for life in lives for each in life.warnings]
    harmless = np.isinf(medians)
    if (harmless.any(axis=1) & ~harmless.all(axis=1)).mean() > 0.1:
        message = (
            "Part of the spectrum may lie under the fatigue limit, where Miner's rule counts no "
            "damage. Larger cycles can wear a limit away, so this may overstate life. For a safer "
            "figure, use a Basquin curve."
        )
        cautions += warn([Caution("cycles_under_limit", message)])
    held = {
        name: value for name, value in curves.held.items() if name != curves.mean_column or value
    }
    kept = tuple(dict.fromkeys(cautions))
    life = replace(lives[0], label=_format.conditions(held), horizon=None, warnings=kept)
    return life, laws, cycles
