"""Refusing flat priors where they leave no posterior."""

from __future__ import annotations

from typing import NoReturn

from bayesalt._format import plural
from bayesalt.data import LifeData
from bayesalt.distributions.laws import LAWS
from bayesalt.errors import ModelError
from bayesalt.models.core.lives import law_name
from bayesalt.models.core.spec import Spec
from bayesalt.models.screening.identification import Bounds, null_space
from bayesalt.priors import Flat

_LEVELS = ("scale", "median", "rate", "reliability", "log_intensity")
_SPREADS = ("shape", "sigma")
# A tail that levels off this many log units below the peak is never reached by a sampler.
_CUT_OFF = 20.0


def priors_by_key(spec: Spec) -> dict[str, object]:
    """The priors, with each covariate's under its label."""
    effects = spec.priors.get("effect")
    return {**spec.priors, **(effects if isinstance(effects, dict) else {})}


def parameter_of(spec: Spec, key: str) -> str:
    """The name under which ``stated`` and summaries know a term or a covariate's label."""
    return f"effect[{key}]" if key in spec.design.labels else key


def level_name(spec: Spec) -> str | None:
    """The parameter that sets the overall length of life."""
    law = LAWS.get(law_name(spec))
    names = (*([law.scale_name] if law else []), *_LEVELS)
    return next((name for name in names if name in spec.priors), None)


def spread_names(spec: Spec) -> list[str]:
    """The parameters that set the scatter of lives."""
    return [name for name in _SPREADS if name in spec.priors and isinstance(spec.data, LifeData)]


def refuse_improper(spec: Spec, bounds: Bounds | None) -> None:
    flat = [name for name, prior in priors_by_key(spec).items() if isinstance(prior, Flat)]
    if not flat:
        return
    if bounds is None:
        if (rows := len(spec.row_sources())) < len(flat):
            _refuse(flat, f"the data hold only {plural(rows, 'reading')}")
        return
    level = level_name(spec) in flat
    keys = tuple(key for key in bounds.keys if key in flat)
    spreads = [name for name in spread_names(spec) if name in flat]
    if not bounds.failed.any() and (level or spreads):
        _refuse(flat, "no unit failed")
    if level and isinstance(spec.data, LifeData) and spec.data.cutoff is not None:
        _refuse(flat, "failed units alone cannot rule out any number of survivors")
    x = bounds.matrix(keys, level)
    if null_space(x).size:
        _refuse(keys, "the tested conditions cannot tell these apart")
    if (direction := bounds.escape(keys, level)) is not None:
        moved = [key for key, step in zip(keys, direction[level:], strict=True) if abs(step) > 1e-6]
        _refuse(moved or flat, "the data bound life on one side only under some of the conditions")
    if spreads:
        # Stress coefficients and the level grow with the scatter; log hazard ratios do not.
        slopes = [x for x in flat if x.partition("[")[0] in spec.design.speed_names]
        _refuse_open_scatter(bounds, flat, level + len(slopes))
    elif isinstance(spec.data, LifeData) and spec.data.failures < len(flat) - len(keys):
        _refuse(flat, f"there is only {plural(spec.data.failures, 'failure')}")


def _refuse_open_scatter(bounds: Bounds, flat: list[str], locations: int) -> None:
    """For large σ the likelihood falls as σ^−failures, while the room grows as σ^locations."""
    pinned = int(bounds.count[bounds.pinned].sum())
    inspected = bool((bounds.failed & ~bounds.pinned).any())
    if pinned <= locations and not (inspected and bounds.evidence_of_ageing() > _CUT_OFF):
        seen = "the inspections say" if inspected else f"{plural(pinned, 'failure')} can say"
        _refuse(flat, f"{seen} too little about how wide the scatter may be")
    if bounds.fits_without_scatter():
        _refuse(flat, "the data can be explained with no scatter at all")


def _refuse(names: list[str] | tuple[str, ...], reason: str) -> NoReturn:
    raise ModelError(
        f"With flat priors on {', '.join(names)} the posterior is improper, because {reason}. "
        "Use the default priors, or give ranges such as Between(low, high)."
    )
