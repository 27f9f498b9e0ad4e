"""What a user has done to a factory's model: copied it, added to it, or fixed a part of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pymc as pm
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors

from bayesalt._ops import Array
from bayesalt.errors import SamplingError
from bayesalt.models.core.spec import Spec, origin_of
from bayesalt.priors import Family, Foreign, Known


def kinds_of(model: pm.Model) -> dict[str, str]:
    lists = {
        "free": model.free_RVs,
        "observed": model.observed_RVs,
        "derived": model.deterministics,
        "potential": model.potentials,
    }
    found = {each.name: kind for kind, variables in lists.items() for each in variables}
    return {name: found.get(name, "data") for name in model.named_vars}


@dataclass(frozen=True)
class Changes:
    """A factory's model as it stands now.

    Attributes
    ----------
    spec
        With each parameter that ``pm.do`` or ``pm.observe`` has fixed stated as known.
    row_data
        The ``pm.Data`` containers, each with one row for each observation.
    added, fixed
        The user's own variables, and those of the factory that the user has given a value.
    evidence
        Those of either that bear on the posterior in a way that ``spec`` does not tell.
    """

    spec: Spec
    row_data: Mapping[str, Array]
    added: tuple[str, ...]
    fixed: tuple[str, ...]
    evidence: tuple[str, ...]

    @property
    def extended(self) -> bool:
        return bool(self.added or self.fixed)


def changes_of(model: pm.Model) -> Changes | None:
    """None for a model that no factory made."""
    if (origin := origin_of(model)) is None:
        return None
    spec, kinds = origin.spec, kinds_of(model)
    observed = model[spec.observed]
    added = [name for name, kind in kinds.items() if name not in origin.kinds and kind != "data"]
    fixed = [name for name, kind in origin.kinds.items() if kinds.get(name, kind) != kind]
    upstream = {each.name for each in ancestors([observed])} if added or fixed else set()
    evidence = [x for x in added if kinds[x] in ("observed", "potential") or x in upstream]
    for name in fixed:
        prior, value = (
            spec.priors.get(name),
            value_of(model.rvs_to_values.get(model[name], model[name])),
        )
        handed_on = (
            isinstance(prior, Foreign | Known) and name in upstream and kinds[name] != "observed"
        )
        if origin.kinds[name] == "derived" and not handed_on:
            named = [each for each in spec.priors if each in spec.quantities()]
            raise SamplingError(
                f"{name} is worked out from the model's other variables, which would not follow "
                f"it. Give the factory a known value instead, in priors=, for any of: "
                f"{', '.join(named)}."
            )
        positive = isinstance(prior, Family) and prior.lowest >= 0 and name not in spec.design.names
        positive |= isinstance(prior, Known) and name in ("shape", "sigma")
        if positive and value is not None and (value <= 0).any():
            raise SamplingError(f"{name} is fixed at {value}, but must be above zero.")
        if value is None or (known := _known(spec, name, value)) is None:
            evidence.append(name)
        else:
            spec = known
    return Changes(spec, _row_data(model, spec), tuple(added), tuple(fixed), tuple(evidence))


def value_of(variable: Array) -> np.ndarray | None:
    """That of a constant or of a data container."""
    if isinstance(variable, SharedVariable):
        return np.asarray(variable.get_value(borrow=True))
    return np.asarray(variable.data) if isinstance(variable, Constant) else None


def _known(spec: Spec, name: str, value: np.ndarray) -> Spec | None:
    prior, stated = spec.priors.get(name), [name]
    if isinstance(prior, Mapping) and value.shape == (len(prior),):
        prior = {label: Known(float(x)) for label, x in zip(prior, value, strict=True)}
        stated = [f"{name}[{label}]" for label in prior]
    elif prior is None or value.ndim:
        return None
    else:
        prior = Known(float(value))
    priors = {**spec.priors, name: prior}
    return replace(spec, priors=priors, stated=tuple(dict.fromkeys([*spec.stated, *stated])))


def _row_data(model: pm.Model, spec: Spec) -> dict[str, Array]:
    found = {}
    for name, rows in spec.rows().items():
        found[name] = model.named_vars.get(f"{name}_data")
        replaced = name == spec.observed and model.rvs_to_values[model[name]] is not found[name]
        value = None if replaced else value_of(found[name])
        if value is None or not np.array_equal(value, rows):
            raise SamplingError(
                f"{name}_data was changed after the model was built, so its priors and "
                "warnings no longer match. Call the factory on the new data."
            )
    return found
