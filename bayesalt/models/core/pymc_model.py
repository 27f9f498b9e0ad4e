"""Turning a specification into a PyMC model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pymc as pm

from bayesalt._ops import Array
from bayesalt.models.core.pymc_variables import Variables
from bayesalt.models.core.spec import Spec


class ReliabilityModel(pm.Model):
    """A ``pm.Model`` that carries the specification it was built from.

    ``row_data`` holds the ``pm.Data`` containers, each with one row for each observation.
    """

    spec: Spec
    row_data: dict[str, Array]
    factory_names: frozenset[str]

    @classmethod
    def of(cls, spec: Spec) -> ReliabilityModel:
        rows = spec.rows()
        coords = {spec.row_dim: range(len(rows[spec.observed])), **spec.coords}
        with cls(coords=coords, model=None) as model:
            model.spec = spec
            model.row_data = {
                name: pm.Data(f"{name}_data", values, dims=_dims(spec, name, values))
                for name, values in rows.items()
            }
            spec.declare(Variables(model, spec.stated))
            _observe(model)
        model.factory_names = frozenset(model.named_vars)
        return model

    @property
    def extended(self) -> bool:
        """Whether the user has added variables of their own."""
        return frozenset(self.named_vars) != self.factory_names


def _dims(spec: Spec, name: str, values: np.ndarray) -> tuple[str, ...]:
    return (spec.row_dim, *(f"{name}_axis{axis}" for axis in range(1, values.ndim)))


def _observe(model: ReliabilityModel) -> None:
    """Add the observed variable. A Potential would be left out of the pointwise likelihood."""
    spec = model.spec
    observed = model.row_data[spec.observed]
    columns = {name: data for name, data in model.row_data.items() if data is not observed}
    ranks = {name: model[name].ndim for name in spec.inputs}

    def unpack(arguments: Sequence[Array]) -> tuple[dict[str, Array], dict[str, Array]]:
        # PyMC gives each parameter a leading axis of length 1, to broadcast against the rows.
        values = {
            name: argument.squeeze(0) if argument.ndim > max(rank, 1) else argument
            for (name, rank), argument in zip(ranks.items(), arguments, strict=False)
        }
        return values, dict(zip(columns, arguments[len(ranks) :], strict=True))

    def logp(value: Array, *arguments: Array) -> Array:
        values, rows = unpack(arguments)
        return spec.log_likelihood(values, {**rows, spec.observed: value})

    def random(*arguments: Array, rng: np.random.Generator, size: Array) -> np.ndarray:
        with np.errstate(all="ignore"):
            return spec.draw(*unpack([np.atleast_1d(each) for each in arguments]), rng)

    cores = [[f"{name}{axis}" for axis in range(rank)] for name, rank in ranks.items()]
    cores += [[f"{name}{axis}" for axis in range(1, data.ndim)] for name, data in columns.items()]
    pm.CustomDist(
        spec.observed,
        *(model[name] for name in ranks),
        *columns.values(),
        logp=logp,
        random=random,
        signature=",".join(f"({','.join(core)})" for core in cores) + "->()",
        dtype=observed.dtype,
        observed=observed,
        dims=spec.row_dim,
    )
