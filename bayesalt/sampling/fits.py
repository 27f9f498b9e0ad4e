"""From a run of a sampler to its ``Fit``."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesalt import _compat
from bayesalt._deferred import xr
from bayesalt.errors import Caution, ignoring, warn
from bayesalt.models.core.spec import Spec
from bayesalt.priors import Foreign
from bayesalt.priors.borrowed import by_element
from bayesalt.results import Fit
from bayesalt.results.arviz_groups import draws_dataset
from bayesalt.results.draws import Kept
from bayesalt.results.posterior_warnings import posterior_cautions
from bayesalt.sampling.diagnostics import Run, shortfalls

if TYPE_CHECKING:
    import pymc as pm

    from bayesalt.models.core.changes import Changes
    from bayesalt.sampling.graph.density import Density

_MOST_POINTWISE = 1e7  # values of the log likelihood, where they cannot be worked out later


def fit_of(
    model: pm.Model,
    changes: Changes | None,
    variables: Mapping[str, np.ndarray],
    run: Run,
    seed: int | None,
    groups: Mapping[str, xr.Dataset],
    cautions: Iterable[Caution] = (),
) -> Fit:
    """``variables`` are by chain and draw, and ``groups`` are further ones of ArviZ."""
    steady = {"diverging": np.zeros(next(iter(variables.values())).shape[:2], bool)}
    drawn = {"posterior": variables, "sample_stats": steady | run.statistics}
    fit = Fit(
        spec=changes.spec if changes else None,
        groups={**{name: draws_dataset(model, each) for name, each in drawn.items()}, **groups},
        method=run.method,
        seed=seed,
        diagnostics=run.diagnostics,
        added=changes.added if changes else tuple(variables),
        evidence=changes.evidence if changes else None,
        _kept=Kept(_copy(model) if changes and changes.evidence else None),
    )
    found = [*cautions, *shortfalls(run)]
    if fit.spec is not None:
        found += [
            *_left_behind(model, fit.spec),
            *fit.spec.warnings,
            *posterior_cautions(fit.spec, fit.values),
        ]
        found += [caution for each in fit.borrowings() for caution in each.cautions()]
    return replace(fit, warnings=warn(found))


def _left_behind(model: pm.Model, spec: Spec) -> Iterator[Caution]:
    homes = [
        x.home[0] for x in by_element(spec.priors).values() if isinstance(x, Foreign) and x.home
    ]
    for variable in (each for home in homes for each in (*home.observed_RVs, *home.potentials)):
        if variable.name not in model.named_vars:
            yield Caution(
                "prior_outside_model",
                f"{variable.name} was added to your model after the factory was called, so it is "
                "left out. Add it before the call, or to the model that the factory returned.",
            )


def observation_groups(density: Density, points: np.ndarray) -> dict[str, xr.Dataset]:
    """The data and their pointwise likelihood, if no specification can give them later."""
    from bayesalt.sampling.graph.pointwise import constants

    model = density.model
    if density.changes or not model.observed_RVs:
        return {}
    data = constants([model.rvs_to_values[rv] for rv in model.observed_RVs])
    named = {rv.name: np.array(x) for rv, x in zip(model.observed_RVs, data, strict=True)}
    groups = {"observed_data": draws_dataset(model, named, ())}
    if sum(map(np.size, data)) * points[..., 0].size <= _MOST_POINTWISE:
        found = density.pointwise(points.reshape(-1, density.size))
        groups["log_likelihood"] = draws_dataset(model, by_chain(found, len(points)))
    return groups


def by_chain(variables: Mapping[str, np.ndarray], chains: int) -> dict[str, np.ndarray]:
    return {
        name: x.reshape(chains, len(x) // chains, *x.shape[1:]) for name, x in variables.items()
    }


def _copy(model: pm.Model) -> pm.Model | None:
    """The user may go on to change the model. PyMC cannot copy one with initial values."""
    try:
        with _compat.GRAPH_LOCK, ignoring(module="pymc"):
            return model.copy()
    except (NotImplementedError, ValueError):
        return None
