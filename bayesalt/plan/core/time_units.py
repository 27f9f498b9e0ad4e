"""The one unit of time of a plan, and whether it is counted in whole numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping

from bayesalt.errors import BayesaltError
from bayesalt.results import Life
from bayesalt.results.draws import Draws
from bayesalt.verdict.assumptions import fits_of
from bayesalt.verdict.requirement import unit_of

_COUNTED = (
    "cycle demand trial operation actuation start stop shot round stroke flight landing mission "
    "revolution rev reversal use switching insertion impact drop shock pulse bend "
    "zyklen zyklu lastwechsel lastspiele schaltspiele schaltungen manœuvre manoeuvre démarrage"
)


def common_unit(lives: Mapping[str, Life]) -> str | None:
    """The unit that these lives, by argument, share."""
    named = {name: life.time_unit for name, life in lives.items() if life.time_unit}
    if len({unit_of(unit) for unit in named.values()}) > 1:
        raise BayesaltError(
            f"The units of time differ: {', '.join(f'{k}= is in {v}' for k, v in named.items())}. "
            "Fit both sets of data in one unit."
        )
    return next(iter(named.values()), None)


def refuse_two_units(converted: str | None, time_unit: str | None, what: str) -> None:
    """If the requirement was ``converted`` to a fit's unit, any other time could be in either."""
    if converted:
        raise BayesaltError(
            f"The requirement is in {converted} and the fit is in {time_unit}, so {what} could be "
            f"in either. State the requirement in {time_unit}, like every other time."
        )


def is_counted(time_unit: str | None, life: Life | None = None) -> bool:
    """Cycles and the like. With no unit, a fit's column of times may name one."""
    if time_unit is None and life and life._recipe and life._recipe.function is Draws.life:
        time_unit = fits_of(life)[0].data.time_name
    words = (time_unit or "").lower().replace("_", " ").split()
    scaled = any(word in ("thousand", "thousands", "million", "millions", "k") for word in words)
    scaled = scaled or any(character.isdigit() for character in time_unit or "")
    return not scaled and any(word.removesuffix("s") in _COUNTED.split() for word in words)


def rounded_up(time: float) -> float:
    """To a whole number, but not on account of a rounding error."""
    return float(math.ceil(time * (1 - 1e-10)))
