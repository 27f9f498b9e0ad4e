"""A model as plain data: all that is needed to build it, predict from it and save it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from bayesalt._ops import Array
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import Caution, ModelError
from bayesalt.stress import Design

if TYPE_CHECKING:
    from bayesalt.models.pymc_variables import Variables

Values: TypeAlias = Mapping[str, Array]
Rows: TypeAlias = Mapping[str, Array]


@dataclass(frozen=True)
class Quantity:
    """A parameter as it is reported to an engineer."""

    meaning: str
    unit: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Spec(ABC):
    """A frozen, storable description of one model of one data set.

    Methods take ``values``, the parameters by name, and ``rows``, arrays whose first axis runs
    over observations. Every value ends in an axis of its own, of length 1 for a scalar: so it is
    (1,) or (k,) inside PyMC, and (draws, 1) or (draws, k) for posterior draws. Code written with
    ``bayesalt._ops`` then serves both, and a scalar may also be made to differ by row.
    """

    kind: str  # the factory's name
    data: Any  # a Record of the kind that the subclass names
    design: Design = field(default_factory=Design)
    priors: Mapping[str, Any] = field(default_factory=dict)  # resolved, by parameter
    stated: Sequence[str] = ()  # parameters with a prior of the user's own
    warnings: tuple[Caution, ...] = ()

    @property
    def observed(self) -> str:
        """The entry of ``rows`` that is the observed variable."""
        return "time"

    @property
    def row_dim(self) -> str:
        return "unit"

    @property
    def coords(self) -> dict[str, Sequence[Any]]:
        return {"covariate": self.design.labels} if self.design.labels else {}

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns of the data that the model uses as conditions."""
        return self.design.columns

    @property
    def group_columns(self) -> tuple[str, ...]:
        """The columns over whose levels the model pools."""
        return ()

    @property
    def base(self) -> Spec:
        """The model of the units within one group. With no groups, that is the model itself."""
        return self

    @property
    def shifts_hazard(self) -> bool:
        """Whether :meth:`shifted` multiplies the hazard, and not the speed of the clock."""
        return bool(self.design.codings) or self.kind in ("cox", "weibull_cox")

    @property
    @abstractmethod
    def title(self) -> str:
        """The model in a few words."""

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

    def row_sources(self) -> np.ndarray:
        """For each of ``rows``, its position in ``data``."""
        return np.arange(len(self.data))

    @abstractmethod
    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        """By row. A row's value depends on that row alone, so equal rows can be merged."""

    @abstractmethod
    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        """A new value of the observed variable for each row, under one set of parameters."""

    @abstractmethod
    def lifetime(self, values: Values, at: Any) -> Lifetime:
        """The life under the conditions ``at``, for each draw.

        A subclass may add keyword options; ``Fit.life`` passes them on.
        """

    def describe(self, at: Any) -> str:
        """What kind of prediction this is, where there is a choice. Takes the same options."""
        return ""

    def cautions(self, values: Values, at: Any) -> list[Caution]:
        """What this model has to say about a prediction at ``at``. Takes the same options."""
        return []

    def shifted(self, values: Values, amount: Array) -> Values:
        """The values for units that fail sooner by ``amount``, on the model's log scale.

        That is the log hazard in a proportional-hazards model, and otherwise the log speed of the
        clock. ``amount`` is by row or by draw. Group effects enter this way.
        """
        raise ModelError(f"{self.kind} does not take group=.")

    def by_row(self, values: Values, rows: Rows) -> Values:
        """The values that ``base`` takes for these rows, with each row's group effects in them."""
        return values

    def with_fresh_groups(self, values: Values, rng: np.random.Generator) -> Values:
        """One set of values, with any group effects that it lacks drawn from their population."""
        return values

    def base_conditions(self, at: Any) -> Any:
        """``at`` as ``base`` takes it, without what it says of groups."""
        return at

    def from_parameters(self, parameters: Values) -> Values:
        """``values`` from the parameters in ``quantities``."""
        return parameters

    def exact(self, uniforms: np.ndarray) -> dict[str, np.ndarray] | None:
        """Every variable's posterior quantiles at ``uniforms``, if the model is conjugate."""
        return None
