"""The default priors of a pooled model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesalt._deferred import pd
from bayesalt.data import LifeData
from bayesalt.errors import ModelError
from bayesalt.models.pooling.conjugate_effects import ConjugatePooling
from bayesalt.models.pooling.grouping import Grouping
from bayesalt.models.pooling.poolable import Poolable, effects_on_hazard
from bayesalt.priors import Anchored, Gamma, Normal, PriorChoice


def sd_prior(spec: Poolable) -> Gamma:
    """Exponential: it allows groups that are alike, and its tail allows ones that are not."""
    on_life = isinstance(spec.data, LifeData) and not effects_on_hazard(spec)
    return Gamma(1.0, 1.5 if on_life else 1.0)


def choose_population(pooled: ConjugatePooling, choice: PriorChoice) -> None:
    if not (choice.gave("alpha") or choice.gave("beta")):
        choice.take_proper("group_sd", sd_prior(pooled.inner))
        return
    mean = pooled.mean_name
    if mean not in choice.resolved:
        raise ModelError("alpha and beta are for rates and reliabilities. Use group_sd here.")
    if choice.gave("alpha") != choice.gave("beta") or choice.gave(mean) or choice.gave("group_sd"):
        raise ModelError(
            f"Give priors for both alpha and beta, or else for {mean} and group_sd: each pair "
            "fixes the other."
        )
    del choice.resolved[mean]
    for name in ("alpha", "beta"):
        choice.take_proper(name, Gamma(1.0, 1.0))
    choice.stated.append("group_sd")


def widen_location(spec: Poolable, choice: PriorChoice, groupings: Sequence[Grouping]) -> None:
    """Keep the default prior on the level weak, now that it is known only as well as groups agree.

    Without groups, that prior is weak against the scatter of units, or against the whole count.
    """
    for name, prior in choice.resolved.items():
        if choice.gave(name):
            continue
        if name == "rate" and isinstance(prior, Gamma):
            failures = spec.data.tally()["failures"]
            choice.resolved[name] = Gamma(prior.shape, prior.rate / max(1.0, failures / 10))
        elif isinstance(prior, Anchored) and (ratio := _scatter_ratio(spec, groupings)) > 1.2:
            if name in ("scale", "median") and not spec.shifts_hazard:
                wider = replace(prior, prior=Normal(0.0, 5.0), on=f"ln(t/{name})", spread=1.0)
            else:
                low, high = prior.prior.interval(0.68)
                wider = replace(prior, prior=Normal((low + high) / 2, ratio * (high - low) / 2))
            choice.resolved[name] = wider


def _scatter_ratio(spec: Poolable, groupings: Sequence[Grouping]) -> float:
    """Roughly, the scatter of log lives over their scatter within groups; 1 if unknown."""
    data = spec.data
    if not isinstance(data, LifeData) or not data.failures or spec.design.profiles:
        return 1.0
    table = data.table.take(data.failed)
    cells = [grouping.codes(table) for grouping in groupings]
    frame = pd.DataFrame(
        np.column_stack([np.log(data.typical_time[data.failed]), spec.design.matrix(table)])
    )
    by_cell = frame.groupby(cells)
    spare = len(frame) - by_cell.ngroups - frame.shape[1] + 1
    if spare < 3:
        return 1.0

    def squares(centred: np.ndarray) -> float:
        y, x = centred[:, 0], centred[:, 1:]
        return float(np.sum((y - x @ np.linalg.lstsq(x, y)[0]) ** 2))

    within = squares((frame - by_cell.transform("mean")).to_numpy()) / spare
    overall = squares((frame - frame.mean()).to_numpy()) / (len(frame) - frame.shape[1])
    return float(np.sqrt(overall / within)) if within > 1e-12 else 1.0
