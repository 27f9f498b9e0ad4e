"""S-N curves by draw, from any fit with a stress amplitude or from a handbook."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Unpack, cast

import numpy as np

from bayesalt import _format
from bayesalt._ops import Array
from bayesalt._types import Keywords, Levels
from bayesalt.data import LifeData
from bayesalt.data.names import respelled
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import ModelError, finite, positive
from bayesalt.priors.sn_handbook import HandbookCurve
from bayesalt.results import Fit, Life
from bayesalt.results.draws import LifeOptions
from bayesalt.stress.design import Conditions
from bayesalt.stress.goodman import Goodman, goodman

_HANDBOOK_DRAWS = 4000


@dataclass(frozen=True)
class Curves:
    """The life as a function of the amplitude, with all other conditions held.

    ``law`` gives the bare distribution, for searches and plots; ``life`` gives it with its
    warnings, for an amplitude that an answer rests on.
    """

    law: Callable[[float], Lifetime]
    life: Callable[[float], Life]
    column: str
    held: Levels
    tested: np.ndarray  # fully reversed amplitudes
    ultimate_strength: float | None = None
    mean_column: str = ""


def curves_of(
    source: Fit | HandbookCurve,
    at: Conditions = None,
    *,
    draws: int | None = None,
    **options: Unpack[LifeOptions],
) -> Curves:
    """``at`` holds every condition but the amplitude. ``draws`` thins the bare distributions."""
    if isinstance(source, HandbookCurve):
        held = dict(at) if isinstance(at, Mapping) else {}
        if options or (at and set(held) != {"temperature"}):
            raise ModelError("A handbook curve takes no condition but its tables' temperature.")
        temperature = cast(float | None, held.get("temperature"))
        curve = source.at(temperature)
        return Curves(
            lambda amplitude: handbook_life(source, amplitude, 0.0, temperature).law,
            lambda amplitude: handbook_life(source, amplitude, 0.0, temperature),
            "amplitude",
            held,
            np.array([curve.fatigue_limit, curve.centre**2 / curve.fatigue_limit]),
            curve.ultimate_strength,
        )
    if not isinstance(source, Fit) or not isinstance(source.data, LifeData):
        raise ModelError(
            "This needs a fit of fatigue lives, such as fatigue or lognormal_basquin give, or a "
            f"HandbookCurve, not a {type(source).__name__}."
        )
    if at is not None and not isinstance(at, Mapping):
        raise ModelError(f"at= must be a dict of the conditions beside the amplitude, not {at!r}.")
    spec, rule = source.require_spec(), mean_stress_rule(source)
    held = {**({rule.mean: 0.0} if rule else {}), **respelled(at or {}, spec.design.columns)}
    free = [name for name in spec.design.stress_columns if name not in held]
    if len(free) != 1:
        raise ModelError(
            "at= must give every condition but the amplitude, which is to vary. The model's "
            f"stresses are: {', '.join(spec.design.stress_columns) or 'none'}; at= leaves "
            f"{', '.join(free) or 'none'} open."
        )
    (column,), values = free, source.values
    tested = spec.data.table.numbers(column)
    if rule and column == rule.column:
        tested = np.exp(rule.transform(spec.data.table)[0])
    if draws:
        values = {name: each[:: max(1, len(each) // draws)] for name, each in values.items()}
    return Curves(
        lambda amplitude: spec.lifetime(
            values, held | {column: amplitude}, **cast(Keywords, options)
        ),
        lambda amplitude: source.life(held | {column: amplitude}, **options),
        column,
        held,
        tested,
        *((rule.ultimate_strength, rule.mean) if rule else ()),
    )


def mean_stress_rule(fit: Fit) -> Goodman | None:
    """The Goodman law of a fit, if it has one."""
    laws = (getattr(law, "basquin", law) for law in fit.require_spec().design.laws)
    return next((law for law in laws if isinstance(law, Goodman)), None)


def handbook_life(
    curve: HandbookCurve, amplitude: float, mean: float = 0.0, temperature: float | None = None
) -> Life:
    """The life with no test data, with the doubt that the curve's ``error`` states."""
    if not isinstance(curve, HandbookCurve):
        raise ModelError(f"curve is a {type(curve).__name__}, but must be a HandbookCurve.")
    source, curve = repr(curve), curve.at(temperature)
    level = goodman(positive("amplitude", amplitude), finite("mean", mean), curve.ultimate_strength)
    median = curve.cycles(level)
    sigma: Array = curve.sigma
    if curve.error:
        # The same draws at every amplitude, so that the lives of one curve are paired.
        rng, priors = np.random.default_rng(0), curve.priors(curve.centre)
        middle, exponent, sigma = (prior.draw(_HANDBOOK_DRAWS, rng) for prior in priors.values())
        median = np.exp(
            np.clip(np.log(middle) - exponent * np.log(level / curve.centre), -600, 600)
        )
    life = Life.fixed("lognormal", median=median, sigma=sigma, time_unit="cycles")
    hot = {} if temperature is None else {"temperature": temperature}
    label = f"handbook curve, {_format.conditions({'amplitude': amplitude, 'mean': mean, **hot})}"
    return replace(life, label=label, source=source if curve.error else None)
