"""A model's priors in plain words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesalt import _format
from bayesalt.checks.model_parts import spec_of
from bayesalt.distributions.laws import LAWS
from bayesalt.models.core.lives import law_name
from bayesalt.models.core.spec import Spec
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.priors import Anchored, Family, Flat, Gamma, Known, Prior
from bayesalt.priors.borrowed import Borrowed, by_element
from bayesalt.results.fit import ModelOrFit


def describe_priors(model: ModelOrFit) -> list[dict[str, str]]:
    """For each prior of a model or fit: whose it is, what it says, and its exact form."""
    spec = spec_of(model)
    return [
        {
            "Parameter": name,
            "Source": "stated" if name in spec.stated or isinstance(prior, Flat) else "default",
            "In words": _words(spec, name, prior),
            "Prior": str(prior),
        }
        for name, prior in by_element(spec.priors).items()
    ]


def _words(spec: Spec, name: str, prior: Prior) -> str:
    if isinstance(prior, Flat):
        return "No value is preferred."
    if isinstance(prior, Known):
        return f"Taken as {prior}, with no doubt."
    if isinstance(prior, Anchored) and isinstance(prior.prior, Family):
        return _anchored(spec, prior)
    if not isinstance(prior, Family | Borrowed):
        return "See its exact form."
    quantity = spec.quantities().get(name.partition("[")[0])
    words = (
        f"90 % sure that it is {_between(prior.interval(), quantity.unit if quantity else None)}."
    )
    if isinstance(prior, Gamma) and name == "rate":
        exposure = _format.with_unit(_format.number(prior.rate), spec.data.time_unit)
        words += f" It is worth {prior.shape:.3g} failures in a total time of {exposure}."
    return words


def _anchored(spec: Spec, prior: Anchored) -> str:
    time = _format.with_unit(_format.number(prior.time), spec.data.time_unit)
    where = ", in the middle of the tested conditions" if prior.centre else ""
    ends, name = np.array(prior.prior.interval()), law_name(ungrouped(spec))
    # Under these laws a standard score stands for one fraction failed, whatever the shape.
    if "standard score" not in prior.on or name not in ("weibull", "lognormal", "exponential"):
        return f"For t = {time}{where}, 90 % sure that {prior.on} is {_between(ends)}."
    with np.errstate(over="ignore"):
        low, high = -np.expm1(LAWS[name].log_survival(ends, LAWS[name].shapes_for(1.0)))
    if low < 1e-3 and high > 0.9:
        return f"Almost no information about the fraction that fails by {time}{where}."
    least, most = _format.share(low, 2), _format.share(min(high, 0.999), 2)
    span = f"at most {most}" if low < 1e-6 else f"between {least} and {most}"
    span = f"at least {least}" if high > 0.995 else span
    sure = 90 if span.startswith("between") else 95
    return f"{sure} % sure that {span} of the units fail by {time}{where}."


def _between(ends: Sequence[float] | np.ndarray, unit: str | None = None) -> str:
    text = _format.probability if 0.9 < ends[1] < 1 and ends[0] > 0 else _format.number
    return _format.with_unit(f"between {text(ends[0])} and {text(ends[1])}", unit)
