"""What the posterior shows about the strength of the evidence."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from bayesalt._deferred import stats
from bayesalt._format import number
from bayesalt.errors import Caution
from bayesalt.models.core.spec import Spec, Values
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.models.screening.propriety import level_name, parameter_of, priors_by_key
from bayesalt.priors import Family, Gamma, Normal, Uniform
from bayesalt.priors.weak import OwnFamily
from bayesalt.results.estimate import Estimate

_MOSTLY_PRIOR = 0.6  # the share of the prior's variance that is left
_CONFLICT = 2.58  # standard deviations: a chance of 1 % under the prior
_ONE_SD = special.ndtr([-1.0, 0.0, 1.0])


def posterior_cautions(spec: Spec, values: Values) -> list[Caution]:
    spec = ungrouped(spec)
    draws = _draws(spec, values)
    with np.errstate(all="ignore"):
        own = spec.fit_cautions(values)
    return [*_signs(spec, draws), *_against_priors(spec, draws), *_unstable_mean(spec, draws), *own]


def _draws(spec: Spec, values: Values) -> dict[str, np.ndarray]:
    """The draws of each scalar parameter, with each covariate's effect under its label."""
    draws = {name: array[:, 0] for name, array in values.items() if array.shape[1:] == (1,)}
    if spec.design.labels and "effect" in values:
        draws |= dict(zip(spec.design.labels, values["effect"].T, strict=False))
    level = level_name(spec)
    logs = draws.get(f"log_{level}", draws.get("log_scale"))
    if level is not None and level not in draws and logs is not None:
        with np.errstate(over="ignore"):
            draws[level] = np.exp(-logs if level in ("rate", "reliability") else logs)
        if level == "reliability":
            draws[level] = np.exp(-draws[level])
    return draws


def _signs(spec: Spec, draws: dict[str, np.ndarray]) -> Iterator[Caution]:
    for term in spec.design.terms:
        if term.signed and term.name in draws and (draws[term.name] < 0).mean() > 0.9:
            yield Caution(
                "unexpected_sign",
                f"Life rises with {', '.join(term.columns)}: the sign of {term.name} is "
                "unexpected. Check the column and its unit.",
            )


def _against_priors(spec: Spec, draws: dict[str, np.ndarray]) -> Iterator[Caution]:
    """Each posterior on the scale on which its prior is standard normal.

    If it has mean m and variance v there, the data gave the share 1 − v of its precision, and
    lie m/√(1 − v) standard deviations from what the prior predicted.
    """
    informed = [name for name, each in spec.quantities().items() if each.informed]
    unmoved, shown = [], {*informed, *spec.design.labels}
    explained = {each.code for each in spec.warnings} & {"no_failures", "constant_covariate"}
    for key, prior in priors_by_key(spec).items():
        if key not in draws or key not in shown or not isinstance(prior, Family):
            continue
        if len(draws[key]) < 400:  # too few to measure a variance
            return
        name, found = parameter_of(spec, key), np.quantile(draws[key], _ONE_SD)
        low, mean, high = _scores(prior, found)
        variance, stated = ((high - low) / 2) ** 2, name in spec.stated
        learnt = max(1 - variance, 0.1)
        # A default is meant to be overruled, so it matters only where it drags the answer along.
        drags = abs(mean) > 3 and (abs(mean) * np.sqrt(variance) / learnt > 0.5 or abs(mean) == 8)
        far = abs(mean) > _CONFLICT * np.sqrt(learnt) and (stated or drags)
        if (far and not _is_meant_vague(prior, found[1])) or _at_edge(prior, draws[key]):
            yield _conflict(name, prior, found[1], mean > 0, stated)
        elif variance > _MOSTLY_PRIOR and (stated or not explained):
            unmoved.append(name)
    if unmoved:
        yield Caution(
            "mostly_prior",
            f"What is known of {', '.join(unmoved)} comes mostly from the prior: the data added "
            "little. Be ready to defend that prior, or run a test that measures it.",
        )


def _is_meant_vague(prior: Family, near: float) -> bool:
    """Level about the answer, or the textbook Gamma(ε, ε) short of its cut-off."""
    return prior.is_vague(near) or (
        isinstance(prior, Gamma) and prior.shape <= 0.01 and prior.rate * near < 10
    )


def _scores(prior: Family, values: np.ndarray) -> np.ndarray:
    if isinstance(prior, Normal):  # the usual case, without the slow import of scipy.stats
        return np.clip((values - prior.mean) / prior.sd, -8.0, 8.0)
    if isinstance(prior, OwnFamily):
        below = prior.cdf(values)
    else:  # freezing a SciPy distribution would cost more than all the rest
        name, arguments = prior.in_scipy()
        below = getattr(stats, name).cdf(values, **arguments)
    return np.clip(special.ndtri(below), -8.0, 8.0)


def _at_edge(prior: Family, draws: np.ndarray) -> bool:
    """Whether the posterior piles up against a hard limit of its prior, other than 0."""
    if not isinstance(prior, Uniform):
        return False
    for edge in {prior.low, prior.high} - {0.0}:
        near, middle = np.quantile(np.abs(draws - edge), [0.1, 0.5])
        if middle < 0.1 * (prior.high - prior.low) and near < 0.19 * middle:
            return True
    return False


def _conflict(name: str, prior: Family, median: float, higher: bool, stated: bool) -> Caution:
    low, high = prior.interval(0.9)
    cure = "Check its unit, and whether it applies here." if stated else "Give a range for it."
    return Caution(
        "prior_conflict",
        f"The data conflict with {'your' if stated else 'the default'} prior on {name} (90 % "
        f"within {number(low)} to {number(high)}): they call for a "
        f"{'higher' if higher else 'lower'} value. The result, {number(median)}, is a compromise "
        f"that may suit neither. {cure}",
    )


def _unstable_mean(spec: Spec, draws: dict[str, np.ndarray]) -> Iterator[Caution]:
    """With conditions, the scale at the reference is no answer, so each estimate judges itself."""
    level = level_name(spec)
    if spec.design.columns or not spec.has_mean or level not in draws:
        return
    if not np.isfinite(np.median(draws[level])):
        return
    with np.errstate(divide="ignore"):
        lives = Estimate(1 / draws[level] if level == "rate" else draws[level])
    if lives.heavy_tailed():
        yield Caution(
            "unstable_mean",
            "The data put no firm upper limit on the MTTF, so its mean is unstable. "
            "Quote its median and its lower bound, or a B-life.",
        )
