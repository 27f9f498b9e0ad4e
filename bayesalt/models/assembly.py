"""The last step of every factory."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, TypeVar, cast

from bayesalt._compat import GRAPH_LOCK, library
from bayesalt.data import Record
from bayesalt.models.core.pilot import Pilot
from bayesalt.models.core.spec import Spec
from bayesalt.models.pooling.grouping import Groups
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.models.pooling.spec import group_columns, ungrouped
from bayesalt.models.pooling.wrapping import pool
from bayesalt.models.screening.borrowed_priors import align_borrowed
from bayesalt.models.screening.data_warnings import screen
from bayesalt.models.screening.earlier_rows import all_rows
from bayesalt.priors import PriorChoice
from bayesalt.stress import StressLaw

if TYPE_CHECKING:
    from bayesalt.models.core import pymc_model

ReliabilityModel: TypeAlias = "pymc_model.ReliabilityModel"  # naming it here loads no PyMC
F = TypeVar("F", bound=Callable[..., ReliabilityModel])

FACTORIES: dict[str, Callable[..., ReliabilityModel]] = {}


def factory(function: F) -> F:
    """Make a factory available to study files, with its name as their ``kind``.

    Where a borrowed prior falls short of the earlier data, the factory is called on all the rows.
    """

    @functools.wraps(function)
    def with_earlier_rows(*args: object, **options: object) -> ReliabilityModel:
        bound = inspect.signature(function).bind(*args, **options)
        given = bound.arguments
        if isinstance(data := given.get("data"), Record) and (stress := given.get("stress")):
            laws = stress if isinstance(stress, list | tuple) else [stress]
            columns = [name for law in laws if isinstance(law, StressLaw) for name in law.columns]
            given["data"] = data.with_stresses([stress] if isinstance(stress, str) else columns)
        model = function(*bound.args, **bound.kwargs)
        if (found := all_rows(model.spec)) is None:
            return model
        given.pop("prior", None)
        given |= {"data": found[0], "priors": found[1]}
        model = function(**given)
        model.spec = replace(model.spec, warnings=(*model.spec.warnings, found[2]))
        return model

    FACTORIES[function.__name__] = with_earlier_rows
    return cast(F, with_earlier_rows)


def assemble(
    units: Poolable, choice: PriorChoice, group: Groups = None, pilot: Pilot | None = None
) -> ReliabilityModel:
    """Fix the priors that ``choice`` handed out, screen the data, and build the model."""
    spec: Spec = units if group is None else pool(units, choice, group, pilot)
    choice.finish()
    spec = align_borrowed(replace(spec, priors=choice.resolved, stated=tuple(choice.stated)))
    grouped = [repr(column) for column in group_columns(spec)]  # whose names are meant to repeat
    found = (
        x
        for x in screen(ungrouped(spec))
        if x.code != "repeated_units" or not any(map(x.count, grouped))
    )
    return build(replace(spec, warnings=(*spec.warnings, *found)))


def build(spec: Spec) -> ReliabilityModel:
    """The PyMC model of a finished specification."""
    library("pymc")
    from bayesalt.models.core import pymc_model

    with GRAPH_LOCK:
        return pymc_model.ReliabilityModel.of(spec)
