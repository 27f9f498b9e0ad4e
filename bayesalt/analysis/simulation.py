"""Simulated data from any model, ready to be fitted again."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from bayesalt._deferred import pd
from bayesalt._ops import Array
from bayesalt._types import Keywords, Numbers, Parameter
from bayesalt.analysis.censoring import observe
from bayesalt.analysis.intensity import simulated_log
from bayesalt.data import CountData, EventData, LifeData, Record, Table
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, Caution, ModelError, unknown, warn, whole
from bayesalt.models.core.spec import Spec, Values, carried_spec
from bayesalt.models.degradation.process_spec import ProcessSpec
from bayesalt.models.degradation.spec import WearSpec
from bayesalt.models.lifetimes.fixed_parameters import as_values, known_life
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.lifetimes.weak_population_spec import WeakPopulationSpec
from bayesalt.models.pooling.spec import PooledSpec, ungrouped, used_columns
from bayesalt.priors import Family
from bayesalt.results.fit import Fit, ModelOrFit
from bayesalt.results.life import Life
from bayesalt.stress import Profile
from bayesalt.stress.design import Conditions
from bayesalt.stress.histories.unit_profiles import COLUMN, with_conditions

# One set of conditions, a list of them, or profiles by name.
Cells: TypeAlias = Conditions | Sequence[Conditions] | Mapping[str, Conditions]


def simulate(
    model: ModelOrFit | Life | str,
    parameters: Mapping[str, Parameter] | None = None,
    *,
    at: Cells = None,
    units: int | Sequence[int] | None = None,
    until: Numbers | None = None,
    failures: int | None = None,
    inspect: float | Sequence[float] | None = None,
    seed: int | np.random.Generator | None = None,
    **law: Any,
) -> Record:
    """One simulated data set, of the kind that the readers return.

    Parameters
    ----------
    model
        A factory's model or a fit, whose own units and conditions are used unless ``units`` is
        given; a :class:`Life`; or the name of a lifetime law, with ``stress=``, ``covariates=``,
        ``reference=`` and ``rule=`` as in :meth:`Life.fixed`.
    parameters
        The true values, named as in ``summary()``. A fit or a life needs none: one of its draws
        is taken at random.
    at, units
        The lives of ``units`` new units under each of the conditions ``at``: a dict, a profile, a
        list of either, or a dict of profiles by name.
    until, failures, inspect
        The censoring of lives: the end of the test (a time, or one for each unit), the number of
        failures at which it stops, and the times of inspection or their spacing. With none of
        them, every unit runs to failure.
    """
    rng = np.random.default_rng(seed)
    censoring = {"until": until, "failures": failures, "inspect": inspect}
    if law and not isinstance(model, str):
        raise BayesaltError(f"simulate takes {', '.join(law)} only with the name of a law.")
    if isinstance(model, Life):
        if parameters is not None or at is not None:
            raise BayesaltError("A Life has its parameters and conditions. Give only units=.")
        draw = int(rng.integers(model.size))
        return _new_units(lambda _: model.law, None, units, rng, censoring, model.time_unit, draw)
    if isinstance(model, str):
        for name in set(law) - {"stress", "covariates", "reference", "rule", "time_unit"}:
            raise BayesaltError(f"simulate has no argument {name!r}. Put it in parameters=.")
        time_unit = law.pop("time_unit", None)
        form, known = known_life(model, parameters or {}, **law)
        draw = int(rng.integers(len(known["log_scale"])))
        one = {name: x[[draw]] for name, x in known.items()}
        return _new_units(lambda c: form.lifetime(one, c), at, units, rng, censoring, time_unit)
    if (spec := carried_spec(model)) is None:
        raise ModelError(
            "simulate takes a factory's model, a fit, a Life or the name of a lifetime law, not "
            f"a {type(model).__name__}."
        )
    if parameters is not None and not isinstance(model, Fit):
        parameters = _from_zero(spec, parameters)
    try:
        return _from_spec(spec, _values(model, spec, parameters, rng), at, units, rng, censoring)
    except KeyError as error:
        if error.args[0] not in {*spec.quantities(), *spec.inputs}:
            raise
        raise ModelError(f"parameters= lacks {error.args[0]}. Add it.") from None


def _from_zero(spec: Spec, parameters: Mapping[str, Parameter]) -> Mapping[str, Parameter]:
    """A process may have come by an unknown start from its readings, unasked."""
    of_process = isinstance(ungrouped(spec), ProcessSpec) and "start" in spec.inputs
    if not of_process or "start" in parameters:
        return parameters
    warn([Caution("start_assumed", "parameters= has no start, so the readings begin at 0.")])
    return {**{name: 0.0 for name in ("start", "start_sd") if name in spec.inputs}, **parameters}


def _from_spec(
    spec: Spec,
    values: Values,
    at: Cells,
    units: int | Sequence[int] | None,
    rng: np.random.Generator,
    censoring: Keywords,
) -> Record:
    if at is None and units is None:
        single: Values = {name: x[0] for name, x in values.items()}
        if isinstance(spec, PooledSpec):
            single = spec.with_fresh_groups(single, rng)
        return _same_units(spec, single, rng, censoring)
    time_unit = spec.data.time_unit
    return _new_units(lambda c: spec.lifetime(values, c), at, units, rng, censoring, time_unit)


def _values(
    model: ModelOrFit,
    spec: Spec,
    parameters: Mapping[str, Parameter] | None,
    rng: np.random.Generator,
) -> Values:
    """One set of values, with a leading axis of length 1."""
    names = list(spec.quantities())
    if parameters is None and isinstance(model, Fit):
        draw = rng.integers(len(next(iter(model.values.values()))))
        return {name: x[[draw]] for name, x in model.values.items()}
    if not isinstance(parameters, Mapping):
        raise ModelError(f"Give the true parameters, as a dict with: {', '.join(names)}.")
    for name in set(parameters) - {*names, *spec.inputs}:
        raise ModelError(f"parameters= has an {unknown('parameter', name, names)}")
    priors = spec.priors.items()
    positive = {name for name, prior in priors if isinstance(prior, Family) and prior.lowest >= 0}
    if isinstance(base := ungrouped(spec), LifeSpec | WeakPopulationSpec):
        positive |= {base.law.scale_name, *base.law.powers}
    labels = {name: _labels(model, spec, name) for name in parameters}
    for name, given in parameters.items():
        if not labels[name] and (isinstance(given, Mapping) or np.ndim(given)):
            raise ModelError(f"{name} is {given!r}, but must be one number.")
    return spec.from_parameters(as_values(parameters, positive, labels))


def _labels(model: ModelOrFit, spec: Spec, name: str) -> list[Hashable]:
    """The labels of a parameter's elements; none if it is a scalar."""
    if isinstance(model, Fit):
        dims = model.posterior[name].dims[2:] if name in model.posterior else ()
    else:
        dims = model.named_vars_to_dims.get(name, ())
    return list(spec.coords[dims[0]]) if dims else []


def _same_units(
    spec: Spec, values: Values, rng: np.random.Generator, censoring: Keywords
) -> Record:
    data, design = spec.data, spec.design
    if not isinstance(data, LifeData) and any(x is not None for x in censoring.values()):
        raise ModelError(
            "until=, failures= and inspect= censor lives. To simulate lives from this model, "
            "give units= as well."
        )
    with np.errstate(all="ignore"):
        if isinstance(spec, WearSpec):
            readings = spec.simulate(values, rng)
            return replace(readings, table=replace(readings.table, origin="simulated data"))
        if isinstance(data, EventData) and not data.grouped:
            return simulated_log(spec, values, _conditions(spec, np.arange(len(data))), rng)
        drawn = spec.draw(values, spec.rows(), rng)
    if isinstance(data, CountData):
        return _counts(spec, data, drawn)
    if not isinstance(data, LifeData):
        raise ModelError(f"{spec.kind} simulates only lives. Give units=.")
    data.refuse_cutoff("a simulation of the same units")
    sources = spec.row_sources()
    frame = _conditions(spec, sources)
    ends = None
    if design.profiles:
        names = data.table.labels(COLUMN)[sources]
        ends = np.array([design.profiles[name].known_until for name in names])
    entry, name, unit = data.entry[sources], data.time_name, data.time_unit
    new = observe(drawn, frame, entry=entry, ends=ends, name=name, unit=unit, **censoring)
    if not design.profiles:
        return new
    last_seen = new.last_seen
    return replace(new, table=with_conditions(design, new.table, last_seen))


def _conditions(spec: Spec, rows: np.ndarray) -> pd.DataFrame:
    """The columns that the model uses. The others would describe the old outcomes."""
    names = [*used_columns(spec), *([COLUMN] if spec.design.profiles else [])]
    table = spec.data.table.take(rows)
    columns = {
        name: table.numbers(name) if table.is_numeric(name) else table.labels(name)
        for name in names
    }
    return pd.DataFrame(columns, index=range(len(rows)))


def _counts(spec: Spec, data: CountData, drawn: np.ndarray) -> CountData:
    every = np.arange(len(data))
    frame = _conditions(spec, every).assign(failures=drawn, **data.sizes)
    table = Table(frame, "simulated data", every + 1)
    data = (
        replace(data, cost=None, named=tuple(frame)[-2:]) if isinstance(data, EventData) else data
    )
    return replace(data, table=table, failures=np.asarray(drawn, dtype=np.int64), warnings=())


def _new_units(
    lifetime: Callable[[Conditions], Lifetime],
    at: Cells,
    units: Array,
    rng: np.random.Generator,
    censoring: Keywords,
    time_unit: str | None,
    draw: int = 0,
) -> LifeData:
    cells = _cells(at)
    if units is None or (np.ndim(units) and len(units) != len(cells)):
        raise BayesaltError("Give units=: one number, or one for each of the conditions in at=.")
    counts = [whole("units", n, 1) for n in (units if np.ndim(units) else [units] * len(cells))]
    lives, frames, ends = [], [], []
    for (name, conditions), count in zip(cells.items(), counts, strict=True):
        with np.errstate(all="ignore"):
            lives.append(_random(lifetime(conditions), draw, count, rng))
        own = {COLUMN: name} if isinstance(conditions, Profile) else conditions or {}
        frames.append(pd.DataFrame(dict(own), index=range(count)))
        end = conditions.known_until if isinstance(conditions, Profile) else np.inf
        ends.append(np.full(count, end))
    frame = pd.concat(frames, ignore_index=True)
    return observe(
        np.concatenate(lives), frame, ends=np.concatenate(ends), unit=time_unit, **censoring
    )


def _random(life: Lifetime, draw: int, count: int, rng: np.random.Generator) -> np.ndarray:
    falls = -rng.standard_exponential((1, count))
    blocks = np.array_split(falls, -(-count * life.size // 2**20) if count > 1 else 1, axis=1)
    return np.concatenate([life.time_at(block)[draw] for block in blocks if block.size])


def _cells(at: Any) -> dict[str, Conditions]:
    """Each set of conditions, under the name that the ``profile`` column would give it."""
    if isinstance(at, Mapping) and any(isinstance(each, Profile) for each in at.values()):
        named = {str(name): each for name, each in at.items()}
    else:
        listed = at if isinstance(at, list | tuple) and at else [at]
        named = {(isinstance(x, Profile) and x.name) or str(i): x for i, x in enumerate(listed, 1)}
        if len(named) < len(listed):
            raise BayesaltError("Two profiles in at= have one name. Give them in a dict, by name.")
    if not any(isinstance(each, Profile) for each in named.values()):
        return named
    return {k: x if isinstance(x, Profile) else Profile.constant(x) for k, x in named.items()}
