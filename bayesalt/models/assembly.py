"""The last step of every factory."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from bayesalt._compat import library
from bayesalt.errors import ModelError
from bayesalt.models.adoption import adopt
from bayesalt.models.pooling import pool
from bayesalt.models.review import review
from bayesalt.models.spec import Spec
from bayesalt.priors import PriorChoice

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel

F = TypeVar("F", bound=Callable[..., Any])

FACTORIES: dict[str, Callable[..., Any]] = {}


def factory(function: F) -> F:
    """Make a factory available to study files, with its name as their ``kind``."""
    FACTORIES[function.__name__] = function
    return function


def expect(data: Any, kind: type | tuple[type, ...], reader: str) -> None:
    """Refuse data of the wrong kind, naming the reader that gives the right one."""
    if not isinstance(data, kind):
        raise ModelError(f"This model takes what {reader} returns, not a {type(data).__name__}.")


def assemble(spec: Spec, choice: PriorChoice, group: Any = None) -> ReliabilityModel:
    """Fix the priors that ``choice`` handed out, review the evidence, and build the model."""
    if group is not None:
        spec = pool(spec, choice, group)
    choice.finish()
    spec = adopt(replace(spec, priors=choice.resolved, stated=tuple(choice.stated)))
    return build(replace(spec, warnings=(*spec.warnings, *review(spec.base))))


def build(spec: Spec) -> ReliabilityModel:
    """The PyMC model of a finished specification."""
    library("pymc")
    from bayesalt.models.pymc_model import ReliabilityModel

    return ReliabilityModel.of(spec)
