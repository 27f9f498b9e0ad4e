"""A life from the draws of a model that no factory made."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from bayesalt._deferred import xr
from bayesalt._types import Keywords
from bayesalt.errors import Caution, ModelError
from bayesalt.results.draws import Draws
from bayesalt.results.life import Life

OwnParameter: TypeAlias = "str | float | xr.DataArray"
_OWN = Caution(
    "own_model",
    "This life comes from a model of your own. Its fit to the data, its priors and the distance of "
    "its conditions from the test have not been checked.",
)


def own_life(
    fit: Draws, distribution: str, time_unit: str | None, parameters: Mapping[str, OwnParameter]
) -> Life:
    values: Keywords = {name: _draws(fit, name, given) for name, given in parameters.items()}
    if not any(np.ndim(each) for each in values.values()):
        raise ModelError("Name at least one variable of the fit. For known values, use Life.fixed.")
    return replace(
        Life.fixed(distribution, time_unit=time_unit, **values),
        source=fit.source,
        chains=fit.posterior.sizes["chain"],
        ess=fit.diagnostics.get("ess_bulk"),
        warnings=(*fit.warnings, _OWN),
    )


def _draws(fit: Draws, name: str, given: OwnParameter) -> float | np.ndarray:
    array = fit.parameter(given).draws if isinstance(given, str) else given
    if not isinstance(array, xr.DataArray):
        if np.ndim(array):
            raise ModelError(
                f"{name} is a bare array. Give a name, or an xarray from fit.posterior."
            )
        return array
    if dict(array.sizes) != {dim: fit.posterior.sizes[dim] for dim in ("chain", "draw")}:
        raise ModelError(
            f"{name} has the dimensions {dict(array.sizes)}, but needs a value for each chain and "
            'draw of the fit. Pick an element, as in "scale[B]".'
        )
    return array.transpose("chain", "draw").to_numpy().ravel()
