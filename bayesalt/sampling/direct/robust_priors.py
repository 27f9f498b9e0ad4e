"""Sampling under a robust borrowed prior, one of its two parts at a time.

The posterior is a narrow peak on a wide base, or two peaks far apart. A sampler that saw both at
once could miss either, and show no sign of it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from bayesalt._deferred import optimize
from bayesalt.models.assembly import build
from bayesalt.priors.borrowed import borrowed_in, with_earlier
from bayesalt.priors.normals import Normals
from bayesalt.sampling.diagnostics import Run
from bayesalt.sampling.graph.density import Density

_AMPLE_OVERLAP = 100  # draws, from which bridge sampling is the more exact estimate


def sample_robust(
    density: Density, sample: Callable[[Density], Run], rng: np.random.Generator
) -> Run | None:
    """Runs of ``sample`` under each part, mixed by their posterior odds; None if not robust."""
    model, changes = density.model, density.changes
    if changes is None or changes.fixed or changes.evidence or density.kept is not None:
        return None
    if any(rv.name in changes.added for rv in model.free_RVs):
        return None
    found = (next(iter(taken.values())).earlier for taken in borrowed_in(changes.spec.priors))
    if (earlier := next((each for each in found if each.robust and not each.part), None)) is None:
        return None
    densities = [
        Density(build(replace(changes.spec, priors=priors)), bar=density.bar)
        for part in ("borrowed", "vague")
        for priors in [with_earlier(changes.spec.priors, replace(earlier, part=part))]
    ]
    runs = [sample(each) for each in densities]
    draws = min(run.points.shape[1] for run in runs)
    points = [run.points[:, :draws] for run in runs]
    flat = [each.reshape(-1, density.size) for each in points]
    # Each density holds its part's prior weight, and the likelihood cancels between them.
    log_ratios = [densities[0](each) - densities[1](each) for each in flat]
    positions = zip(model.free_RVs, density.split(np.arange(density.size)), strict=True)
    own = [int(position) for rv, position in positions if rv.name.endswith("_borrowed")]
    log_odds = _log_odds([each[:, own] for each in flat], log_ratios, runs)
    first = rng.random(points[0].shape[:2]) < special.expit(log_odds)
    # A part that gives no draw cannot spoil the result.
    used = [run for run, share in zip(runs, (first, ~first), strict=True) if share.any()]
    names = {name for run in used for name in run.diagnostics}
    diagnostics = {
        name: (min if name.startswith("ess") else max)(
            run.diagnostics[name] for run in used if name in run.diagnostics
        )
        for name in sorted(names)
    }
    statistics = {
        name: np.where(first, *(run.statistics[name][:, :draws] for run in runs))
        for name in runs[0].statistics.keys() & runs[1].statistics.keys() - {"lp"}
    }
    method = runs[0 if log_odds > 0 else 1].method
    return Run(method, np.where(first[..., None], *points), diagnostics, statistics)


def _log_odds(points: list[np.ndarray], log_ratios: list[np.ndarray], runs: list[Run]) -> float:
    """The log ratio of the two parts' evidence, from draws of the borrowed parameters under each.

    It is the ratio of the priors over that of the posteriors, wherever that is taken. Smooth fits
    of the posteriors give it even where they hardly overlap.
    """
    narrow, wide = (
        Normals.fitted(each, max(min(run.effective, 2000), 100))
        for each, run in zip(points, runs, strict=True)
    )
    smooth = np.median(log_ratios[0] + wide.log_density(points[0]) - narrow.log_density(points[0]))
    if special.expit(log_ratios[1] - smooth).sum() < _AMPLE_OVERLAP:
        return float(smooth)

    def imbalance(odds: float) -> float:
        return special.expit(log_ratios[1] - odds).sum() - special.expit(odds - log_ratios[0]).sum()

    ratios = np.clip(np.concatenate(log_ratios), -1e6, 1e6)
    return float(optimize.brentq(imbalance, ratios.min() - 50, ratios.max() + 50))
