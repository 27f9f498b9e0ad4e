"""The last step of every factory."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from bayesalt._compat import library
from bayesalt.models.core.spec import Spec
from bayesalt.models.pooling.grouping import Groups
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.models.pooling.wrapping import pool
from bayesalt.models.screening.borrowed_priors import align_borrowed
from bayesalt.models.screening.data_warnings import screen
from bayesalt.priors import PriorChoice

if TYPE_CHECKING:
    from bayesalt.models.core import pymc_model

ReliabilityModel: TypeAlias = "pymc_model.ReliabilityModel"  # naming it here loads no PyMC
F = TypeVar("F", bound=Callable[..., ReliabilityModel])

FACTORIES: dict[str, Callable[..., ReliabilityModel]] = {}


def factory(function: F) -> F:
    """Make a factory available to study files, with its name as their ``kind``."""
    FACTORIES[function.__name__] = function
    return function


def assemble(units: Poolable, choice: PriorChoice, group: Groups = None) -> ReliabilityModel:
    """Fix the priors that ``choice`` handed out, screen the data, and build the model."""
    spec: Spec = units if group is None else pool(units, choice, group)
    choice.finish()
    spec = align_borrowed(replace(spec, priors=choice.resolved, stated=tuple(choice.stated)))
    return build(replace(spec, warnings=(*spec.warnings, *screen(ungrouped(spec)))))


def build(spec: Spec) -> ReliabilityModel:
    """The PyMC model of a finished specification."""
    library("pymc")
    from bayesalt.models.core import pymc_model

    return pymc_model.ReliabilityModel.of(spec)
