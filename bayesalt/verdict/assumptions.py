"""What the user has assumed in a fit, and what is left to the default priors."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from bayesalt.distributions.laws import LAWS
from bayesalt.models.core.lives import LifeDataSpec, law_name
from bayesalt.models.core.spec import Spec
from bayesalt.models.lifetimes.b_lives import b_fraction
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.priors import Anchored, Flat, Known, Prior
from bayesalt.priors.borrowed import Borrowed, by_element
from bayesalt.priors.weak import Plateau
from bayesalt.results import Fit, Life
from bayesalt.results.recipes import posteriors

_LEVELS = ("scale", "median", "mean", "rate", "reliability", "alpha", "level", "log_intensity")


def fits_of(life: Life) -> list[Fit]:
    return cast(list[Fit], list(dict.fromkeys(posteriors(life))))


def stated(spec: Spec) -> dict[str, Prior]:
    """The user's own priors. A flat one states nothing, and a default passed back is a default."""
    return {
        name: prior
        for name, prior in by_element(spec.priors).items()
        if name in spec.stated and not isinstance(prior, Flat | Anchored | Plateau)
    }


def level_is_stated(spec: Spec) -> bool:
    return any(name in _LEVELS or b_fraction(name) for name in stated(spec))


def level_is_default(spec: Spec) -> bool:
    """Also if it was borrowed, unless the earlier fit is known to have had a stated one."""
    for name, prior in stated(spec).items():
        if name in _LEVELS and isinstance(prior, Borrowed):
            return not isinstance(earlier := prior.earlier.spec, Spec) or level_is_default(earlier)
    return not (level_is_stated(spec) or level_is_flat(spec))


def level_is_flat(spec: Spec) -> bool:
    return any(isinstance(spec.priors.get(name), Flat) for name in _LEVELS)


def shape_is_open(spec: Spec) -> bool:
    """Whether the data alone must say how the hazard changes with age."""
    base, own = ungrouped(spec), stated(spec)
    if not isinstance(base, LifeDataSpec):
        return "failures" not in spec.data.tally() and not {"power", "sigma"} <= set(own)
    if (law := LAWS.get(law_name(base))) is None:
        return True
    priors = [own.get(name) for name in law.shapes if name != "threshold"]
    return None in priors or any(map(shape_is_open, lenders(priors)))


def lenders(priors: Iterable[Prior | None]) -> list[Spec]:
    """The models that these priors were borrowed from, as far as they are still at hand."""
    specs = (prior.earlier.spec for prior in priors if isinstance(prior, Borrowed))
    return list(dict.fromkeys(spec for spec in specs if isinstance(spec, Spec)))


def assumptions(life: Life) -> list[str]:
    """In words, each once."""
    words = ["your priors alone"] * any(each.code == "prior_only" for each in life.warnings)
    words += ["your own model"] * any(each.code == "own_model" for each in life.warnings)
    words += ["that the delayed fixes work as stated"] * any(
        each.code == "projected" for each in life.warnings
    )
    for fit in fits_of(life):
        spec = fit.require_spec()
        if spec.parameter_family == "exponential" or law_name(ungrouped(spec)) == "exponential":
            words.append("a constant failure rate")
        own = stated(spec)
        words += [f"your additions to the model ({', '.join(fit.altered)})"] * bool(fit.altered)
        words += ["flat priors"] * level_is_flat(spec)
        words += [f"{name} = {x}" for name, x in own.items() if isinstance(x, Known)]
        words += [
            f"that {x.earlier.origin} applies" for x in own.values() if isinstance(x, Borrowed)
        ]
        if ranges := [name for name, x in own.items() if not isinstance(x, Known | Borrowed)]:
            more = f" and {len(ranges) - 4} more" * (len(ranges) > 4)
            words.append(f"your prior on {', '.join(ranges[:4])}{more}")
    return list(dict.fromkeys(words))
