"""A load spectrum, laid on the S-N curves of its conditions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesalt import _format
from bayesalt.data.headers import hints
from bayesalt.distributions.fatigue.fatigue_limits import RandomLimit
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, Caution, warn
from bayesalt.fatigue.counting import condensed
from bayesalt.fatigue.curves import Curves, curves_of
from bayesalt.fatigue.spectrum import Spectrum
from bayesalt.priors.sn_handbook import HandbookCurve
from bayesalt.results import Fit, Life
from bayesalt.results.draws import LifeOptions
from bayesalt.results.tables import each_row, rows_of
from bayesalt.stress import Arrhenius
from bayesalt.stress.design import Conditions


class Levels(NamedTuple):
    """A spectrum on its curves. ``life`` carries the labels and warnings of the whole."""

    life: Life
    laws: list[Lifetime]
    amplitudes: np.ndarray  # fully reversed
    cycles: np.ndarray  # in the unit of the lives
    shares: np.ndarray  # of the damage to a median specimen, averaged over the draws


def levels_of(
    source: Fit | HandbookCurve, spectrum: Spectrum, at: Conditions, options: LifeOptions
) -> Levels:
    if not isinstance(spectrum, Spectrum):
        raise BayesaltError(f"spectrum is {spectrum!r}. Give Spectrum(amplitude, cycles).")
    parts: list[tuple[Curves, float, float]] = []
    for rows, conditions in _blocks(source, spectrum, at):
        curves = curves_of(source, conditions, **options)
        if spectrum.mean.any() and curves.held.get(curves.mean_column):
            raise BayesaltError(
                "Both at= and the spectrum give a mean stress. Give it in one place."
            )
        found = condensed(
            spectrum.equivalent(curves.ultimate_strength, rows), spectrum.cycles[rows]
        )
        parts += [(curves, float(amplitude), float(n)) for amplitude, n in zip(*found, strict=True)]
    amplitudes, cycles = np.array([part[1:] for part in parts]).T
    with np.errstate(all="ignore"):
        laws = [curves.law(amplitude) for curves, amplitude, _ in parts]
        harms = cycles / np.hstack([_median(law) for law in laws])
        shares = np.nan_to_num(harms / harms.sum(axis=1, keepdims=True)).mean(axis=0)
    # The answer rests on the top level of each condition, and on the one that does most damage.
    tops = {id(curves): index for index, (curves, *_) in enumerate(parts)}
    worst = int(np.argmax(shares + 1e-300 * np.arange(len(laws))))
    lives = [
        parts[i][0].life(float(f"{amplitudes[i]:.9g}"))
        for i in dict.fromkeys([*tops.values(), worst])
    ]
    cautions = [each for life in lives for each in life.warnings]
    if ((harms == 0).any(axis=1) & harms.any(axis=1)).mean() > 0.1:
        message = (
            "Part of the spectrum may lie under the fatigue limit, where Miner's rule counts no "
            "damage. Larger cycles can wear a limit away, so this may overstate life. For a safer "
            "figure, use a Basquin curve."
        )
        cautions += warn([Caution("cycles_under_limit", message)])
    held = {
        name: value
        for name, value in curves.held.items()
        if (name != curves.mean_column or value) and all(x[0].held[name] == value for x in parts)
    }
    kept = tuple(dict.fromkeys(cautions))
    life = replace(lives[0], label=_format.conditions(held), horizon=None, warnings=kept)
    size = _cycles_in_a_unit(source) if spectrum.single_cycles else 1.0
    return Levels(life, laws, amplitudes, cycles / size, shares)


def _median(law: Lifetime) -> np.ndarray:
    if isinstance(law, RandomLimit):  # that of the median limit is near enough, and far quicker
        return np.exp(law.log_median_given(np.zeros(1)))
    return law.time_at(np.array([[-np.log(2)]]))


def _blocks(
    source: Fit | HandbookCurve, spectrum: Spectrum, at: Conditions
) -> list[tuple[np.ndarray, Conditions]]:
    """A mask of the spectrum's rows for each distinct set of conditions."""
    own, used = dict(spectrum.conditions), spectrum.cycles > 0
    if spectrum.temperature is not None:
        own[_temperature_column(source, {*own})] = spectrum.temperature
    if not own:
        return [(used, at)]
    if not isinstance(at, Mapping | None) or set(own) & set(at or {}):
        raise BayesaltError(f"Give {' and '.join(own)} in the spectrum or in a dict at=, not both.")
    if (table := rows_of(own)) is None:
        return [(used, {**(at or {}), **own})]
    kinds = table.groupby(list(table), sort=False).ngroup().to_numpy()
    return [
        (
            used & (kinds == kind),
            {**(at or {}), **each_row(table.iloc[[np.argmax(kinds == kind)]])[0]},
        )
        for kind in np.unique(kinds[used])
    ]


def _temperature_column(source: Fit | HandbookCurve, taken: set[str]) -> str:
    if not isinstance(source, Fit):
        return "temperature"
    design = source.require_spec().design
    laws = [law.columns[0] for law in design.laws if isinstance(law, Arrhenius)]
    named = [x for x in design.columns if "temperature" in hints(x) or x in laws]
    if len(design.columns) == 1:
        raise BayesaltError(
            "The spectrum has a temperature, but the fit does not depend on one. Leave it out, or "
            "fit tests at several temperatures with covariates=."
        )
    if len(named) != 1 or named[0] in taken:
        raise BayesaltError(
            f"The spectrum has a temperature, but it is not clear which of the fit's columns that "
            f"is ({', '.join(design.columns)}). Name it, as in conditions={{'column': [...]}}."
        )
    return named[0]


def _cycles_in_a_unit(source: Fit | HandbookCurve) -> float:
    unit = (
        "cycles"
        if isinstance(source, HandbookCurve)
        else source.data.time_unit or source.data.time_name
    )
    for words, size in (
        ("kilo|thousand|k_?cyc", 1e3),
        ("mega|million|m_?cyc", 1e6),
        ("reversal", 0.5),
    ):
        if re.search(rf"(?<![a-z])({words})", unit, re.IGNORECASE):
            return size
    if not re.fullmatch(r"(n_?f?|[a-z_ ]*cycles?[a-z_ ]*)", unit, re.IGNORECASE):
        raise BayesaltError(
            f"A history is counted in cycles, but the fit's lives are in {unit!r}. Give read_life "
            'time_unit="cycles", "kilocycles" or "megacycles".'
        )
    return 1.0
