"""Turning a specification into a PyMC model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pymc as pm

from bayesalt._ops import Array
from bayesalt.models.core.changes import kinds_of
from bayesalt.models.core.pymc_variables import Variables
from bayesalt.models.core.spec import Origin, Spec


class ReliabilityModel(pm.Model):
    """A ``pm.Model`` that carries the specification it was built from.

    ``row_data`` holds the ``pm.Data`` containers, each with one row for each observation.
    """

    origin: Origin
    row_data: dict[str, Array]

    @classmethod
    def of(cls, spec: Spec) -> ReliabilityModel:
        rows = spec.rows()
        dims = {name: spec.row_dims(name, values) for name, values in rows.items()}
        labelled = {dim: x for each in dims.values() for dim, x in each.items() if x is not None}
        with cls(coords=labelled | spec.coords, model=None) as model:
            model.origin, variables = Origin(spec, {}), Variables(model, spec.stated)
            with variables.own.adopted(spec.priors):
                model.row_data = {
                    name: pm.Data(f"{name}_data", values, dims=tuple(dims[name]))
                    for name, values in rows.items()
                }
                spec.declare(variables)
                _observe(model).owner.op.bayesalt_origin = model.origin
        kinds = kinds_of(model).items()
        model.origin.kinds = {k: kind for k, kind in kinds if k not in variables.own.names}
        return model

    @property
    def spec(self) -> Spec:
        return self.origin.spec

    @spec.setter
    def spec(self, spec: Spec) -> None:
        self.origin.spec = spec

    @property
    def factory_names(self) -> frozenset[str]:
        return frozenset(self.origin.kinds)

    @property
    def extended(self) -> bool:
        """Whether the user has added variables of their own."""
        return frozenset(self.named_vars) != self.factory_names


def _observe(model: ReliabilityModel) -> Array:
    """Add the observed variable. A Potential would be left out of the pointwise likelihood."""
    spec = model.spec
    observed = model.row_data[spec.observed]
    columns = {name: data for name, data in model.row_data.items() if data is not observed}
    count = len(spec.row_sources())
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
            drawn = spec.draw(*unpack([np.atleast_1d(each) for each in arguments]), rng)
        # Other rows, put in by pm.set_data, have no test whose end could cut their lives short.
        return spec.recorded(drawn[None], rng)[spec.observed][0] if len(drawn) == count else drawn

    cores = [[f"{name}{axis}" for axis in range(rank)] for name, rank in ranks.items()]
    cores += [[f"{name}{axis}" for axis in range(1, data.ndim)] for name, data in columns.items()]
    return pm.CustomDist(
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
