"""Acceleration factors from the constants of the usual laws, with no fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np

from bayesalt import _format
from bayesalt._types import Numbers
from bayesalt.data import Table
from bayesalt.errors import BayesaltError, Caution, finite, warn
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.weighted_points import Uncertain, evenly_spread
from bayesalt.priors import Elicited, Family
from bayesalt.results import Estimate
from bayesalt.stress import Arrhenius, CoffinManson, ExponentialLaw, InversePower, StressLaw
from bayesalt.stress.compound import Frequency, Humidity

Constant: TypeAlias = float | Elicited | Family | Estimate | None

# Each constant, with the stress that it belongs to and that stress's law.
CONSTANTS: dict[str, tuple[str, Callable[..., StressLaw]]] = {
    "activation_energy": ("temperature", Arrhenius),
    "humidity_exponent": ("humidity", Humidity),
    "voltage_exponent": ("voltage", InversePower),
    "voltage_slope": ("voltage", ExponentialLaw),
    "swing_exponent": ("swing", CoffinManson),
    "frequency_exponent": ("frequency", Frequency),
}
_USUAL_FACTORS = 10_000
STRESSES = tuple(dict.fromkeys(stress for stress, _ in CONSTANTS.values()))


@dataclass(frozen=True, repr=False, kw_only=True)
class Acceleration(Answer):
    """How many times as fast a test ages a unit. A plan takes this as ``acceleration=``.

    ``factor`` is the median, ``interval`` holds 90 % if a constant is a range, and ``parts`` has
    the factor of each stress.
    """

    factor: float
    interval: tuple[float, float]
    parts: Mapping[str, float]
    _words: Mapping[str, str] = field(compare=False)
    _uncertain: Uncertain = field(compare=False)

    def __float__(self) -> float:
        if self._uncertain.known is None:
            raise BayesaltError("This acceleration is a range. Use its .factor or its .interval.")
        return self.factor

    @property
    def sentence(self) -> str:
        return f"The acceleration factor is {self._uncertain.text}."

    def _figures(self) -> dict[str, str | None]:
        return {words: self._digits(self.parts[name]) for name, words in self._words.items()}


def acceleration(
    activation_energy: Constant = None,
    temperature: Numbers | None = None,
    degrees: str | None = None,
    *,
    humidity: Numbers | None = None,
    humidity_exponent: Constant = None,
    voltage: Numbers | None = None,
    voltage_exponent: Constant = None,
    voltage_slope: Constant = None,
    swing: Numbers | None = None,
    swing_exponent: Constant = None,
    frequency: Numbers | None = None,
    frequency_exponent: Constant = None,
) -> Acceleration:
    """The acceleration factor of a test, from stated constants. The stresses' factors multiply.

    Each stress is a pair, in use and then on test. Each constant is a number or a range.

    Parameters
    ----------
    temperature, activation_energy, degrees
        Arrhenius, with the energy in eV, and ``degrees`` as C, K or F.
    humidity, humidity_exponent
        Peck's power of the relative humidity.
    voltage, voltage_exponent, voltage_slope
        A power law, or with the slope an exponential one.
    swing, swing_exponent, frequency, frequency_exponent
        Coffin and Manson's power of the range of a thermal cycle. With the frequency, and the top
        of the cycle as the temperature, it is Norris and Landzberg's law. The factor is in cycles.
    """
    given = dict(locals())
    distances, constants, words, cautions = {}, {}, {}, []
    for name, law in laws_of(given).items():
        (stress,), pair = law.columns, given[law.columns[0]]
        if np.shape(pair) != (2,):
            raise BayesaltError(f"{stress} is {pair!r}. Give two levels: in use, and then on test.")
        use, test = (Table.of_conditions({stress: finite(stress, x)}, f"{stress}=") for x in pair)
        if stress == "humidity" and min(pair) <= 1 < max(pair):
            raise BayesaltError(f"humidity is {pair!r}. Give both levels in per cent.")
        distances[stress] = float(law.transform(test)[0][0] - law.transform(use)[0][0])
        constants[stress] = Uncertain.of(name, given[name])
        scale = {"C": " °C", "F": " °F", "K": " K"}[str(degrees)] if stress == "temperature" else ""
        words[stress] = (
            f"{stress.capitalize()} from {' to '.join(map(_format.given, pair))}{scale}, with "
            f"{name.replace('_', ' ')} {constants[stress].text}"
        )
        cautions += law.cautions(use)
    if not constants:
        raise BayesaltError(
            "Give a stress with its constant, such as temperature= with activation_energy=."
        )
    values = evenly_spread(list(constants.values()), 2**14)
    logs = sum(x * distance for x, distance in zip(values, distances.values(), strict=True))
    if np.abs(logs).max() > 200:
        raise BayesaltError("This factor is beyond any test. Check the constants and their units.")
    low, median, high = np.exp(np.quantile(logs, [0.05, 0.5, 0.95])).tolist()
    text = _format.number(median, 4)
    if exact := low == high:
        quantile = partial(np.full_like, fill_value=median)
    else:
        quantile = partial(np.quantile, np.sort(np.exp(logs)), method="hazen")
        text += f" (90 % range {_format.number(low)} to {_format.number(high)})"
    parts = {name: float(np.exp(constants[name].median * x)) for name, x in distances.items()}
    if milder := [name for name, part in parts.items() if part < 1 and name != "frequency"]:
        message = (
            f"The test is milder than use in {' and '.join(milder)}. Each pair is in use, and "
            "then on test."
        )
        cautions.append(Caution("milder_than_use", message))
    if median > _USUAL_FACTORS:
        message = (
            f"A factor of {_format.number(median, 2)} is far beyond the usual. Check the constants "
            "and the units of each level, and that the same failure mechanism holds on test."
        )
        cautions.append(Caution("extrapolated_stress", message))
    return Acceleration(
        factor=median,
        interval=(low, high),
        parts=parts,
        warnings=warn(cautions),
        _words=words,
        _uncertain=Uncertain(quantile, text, median if exact else None),
    )


def laws_of(given: Mapping[str, object]) -> dict[str, StressLaw]:
    """By constant, the law of each stress that is given."""
    laws = {}
    for stress in STRESSES:
        names = [name for name, (own, _) in CONSTANTS.items() if own == stress]
        stated = [name for name in names if given.get(name) is not None]
        if len(stated) != (given.get(stress) is not None):
            choice = " or else ".join(f"{name}=" for name in names)
            raise BayesaltError(f"Give {stress}= and {choice} together, or neither.")
        for name in stated:
            scale = [given.get("degrees")] if stress == "temperature" else []
            laws[name] = CONSTANTS[name][1](stress, *scale)
    return laws
