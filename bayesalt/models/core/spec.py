"""A model as plain data: all that is needed to build it, predict from it and save it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Protocol, TypeAlias, cast, runtime_checkable

import numpy as np

from bayesalt._ops import Array
from bayesalt.data import Record
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import Caution
from bayesalt.priors.choice import Resolved
from bayesalt.stress import Design
from bayesalt.stress.design import Conditions

if TYPE_CHECKING:
    from bayesalt.models.core import pymc_variables

Variables: TypeAlias = "pymc_variables.Variables"  # named here, so that naming it loads no PyMC
Values: TypeAlias = Mapping[str, Array]
Rows: TypeAlias = Mapping[str, Array]


@dataclass(frozen=True)
class Quantity:
    """A parameter as it is reported to an engineer."""

    meaning: str
    unit: str | None = None
    informed: bool = True  # False where no data could say anything of it


@dataclass(frozen=True, eq=False, kw_only=True)
class Spec(ABC):
    """A frozen, storable description of one model of one data set.

    Methods take ``values``, the parameters by name, and ``rows``, arrays whose first axis runs
    over observations. Every value ends in an axis of its own, of length 1 for a scalar: so it is
    (1,) or (k,) inside PyMC, and (draws, 1) or (draws, k) for posterior draws. Code written with
    ``bayesalt._ops`` then serves both, and a scalar may also be made to differ by row.
    """

    kind: str  # the factory's name
    data: Record
    design: Design = field(default_factory=Design)
    priors: Resolved = field(default_factory=dict)
    stated: Sequence[str] = ()  # parameters with a prior of the user's own
    warnings: tuple[Caution, ...] = ()

    observed: ClassVar[str] = "time"  # the entry of ``rows`` that is the observed variable
    row_dim: ClassVar[str] = "unit"
    reach: ClassVar[float] = 2.0  # tested ranges past which a covariate is far extrapolated
    has_mean: ClassVar[bool] = True  # whether its scale is that of a mean life
    ridge: ClassVar[str | None] = None  # a parameter along which the posterior may run far

    @property
    def coords(self) -> dict[str, Sequence[Hashable]]:
        return {"covariate": self.design.labels} if self.design.labels else {}

    def row_dims(self, name: str, array: np.ndarray) -> dict[str, Sequence[Hashable] | None]:
        """The dimensions of an entry of ``rows``, with their labels where they have any."""
        design, found = self.design, {self.row_dim: range(len(array))}
        if name == "stress" and array.shape[1:] == (len(design.names),):
            return {**found, "stress_term": design.names}
        if name == "covariates" and array.shape[1:] == (len(design.labels),):
            return {**found, "covariate": design.labels}
        return {**found, **{f"{name}_axis{axis}": None for axis in range(1, array.ndim)}}

    @property
    @abstractmethod
    def title(self) -> str:
        """The model in a few words."""

    @property
    def parameter_family(self) -> object:
        """What two models must share for a parameter of one to mean the same in the other."""
        return self.title.partition(";")[0]

    @property
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """The variables of the posterior that make up ``values``."""

    @abstractmethod
    def quantities(self) -> dict[str, Quantity]:
        """The variables of the posterior that a summary shows."""

    @abstractmethod
    def declare(self, variables: Variables) -> None:
        """Add the priors, and what follows from them, to the PyMC model being built."""

    @abstractmethod
    def rows(self) -> dict[str, np.ndarray]:
        """The data as the likelihood needs them, with one row for each unit."""

    @property
    def hidden_work(self) -> int:
        """Roughly, the array elements that one point computes within a likelihood in NumPy."""
        return 0

    def row_sources(self) -> np.ndarray:
        """For each of ``rows``, its position in ``data``."""
        return np.arange(len(self.data))

    @abstractmethod
    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        """By row. A row's value depends on that row alone, so equal rows can be merged."""

    @abstractmethod
    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        """A new value of the observed variable for each row, under one set of parameters."""

    def recorded(self, drawn: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """What a test like this one would put on record, for ``drawn`` by draw and row."""
        return {self.observed: drawn}

    @abstractmethod
    def lifetime(self, values: Values, at: Conditions) -> Lifetime:
        """The life under the conditions ``at``, for each draw.

        A subclass may add keyword options; ``Fit.life`` passes them on.
        """

    def describe(self, at: Conditions) -> str:
        """What kind of prediction this is, where there is a choice. Takes the same options."""
        return ""

    def cautions(self, values: Values, at: Conditions) -> list[Caution]:
        """What this model has to say about a prediction at ``at``. Takes the same options."""
        return []

    def fit_cautions(self, values: Values) -> list[Caution]:
        """What it has to say about its posterior."""
        return []

    def life_cautions(self, life: Lifetime) -> list[Caution]:
        """What it has to say about a life that it gave."""
        return []

    def from_parameters(self, parameters: Values) -> Values:
        """``values`` from the parameters in ``quantities``."""
        return parameters


@runtime_checkable
class Specified(Protocol):
    """A factory's model or a fit, either of which carries its specification."""

    @property
    def spec(self) -> Spec | None: ...


@dataclass(eq=False)
class Origin:
    """What a factory built: its specification, and the kind of each variable, by name.

    It rides on the observed variable's operation, which PyMC's copies of a model share.
    """

    spec: Spec
    kinds: Mapping[str, str]


def origin_of(model: object) -> Origin | None:
    for variable in getattr(model, "observed_RVs", ()):
        if origin := getattr(variable.owner.op, "bayesalt_origin", None):
            return cast(Origin, origin)
    return None


def carried_spec(subject: object) -> Spec | None:
    """Of a fit, a factory's model, or a copy of one."""
    if isinstance(subject, Specified):
        return subject.spec
    return None if (origin := origin_of(subject)) is None else origin.spec


def distinct_rows(spec: Spec) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """``spec.rows()`` with equal ones merged, and each original row's position among them."""
    rows = spec.rows()
    _, firsts, sources = np.unique(spec.row_sources(), return_index=True, return_inverse=True)
    table = np.hstack([array[firsts].reshape(len(firsts), -1) for array in rows.values()])
    _, kept, positions = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return {name: array[firsts[kept]] for name, array in rows.items()}, positions.ravel()[sources]
