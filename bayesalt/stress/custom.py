"""A user's own acceleration law."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import Table
from bayesalt.errors import ModelError, finite
from bayesalt.stress.laws import StressLaw, Term


@storable("custom_law")
@dataclass(frozen=True)
class CustomLaw(StressLaw):
    """A law given as a function of the columns in ``inputs``, which it takes in that order.

    Without ``parameters``, the function returns z, and ln r = coefficient·z with the coefficient
    called ``name``. With ``parameters``, a dict from name to a rough value, it also takes those
    by keyword and returns ln r itself. It then gets PyTensor variables as well as arrays, so write
    it with arithmetic and ``np.exp``, ``np.log`` and ``np.sqrt``.
    """

    function: Callable[..., Array]
    inputs: str | Sequence[str]
    parameters: Mapping[str, float] | None = None
    name: str = "coefficient"

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ModelError(
                f"A custom law needs a Python function, not {self.function!r}. A study file "
                "holds no code: add its z to the data as a column, and use the exponential law."
            )
        if not isinstance(self.parameters, Mapping | None):
            raise ModelError("parameters must be a dict from name to a rough value: {'a': 1.0}.")
        for name, value in (self.parameters or {}).items():
            finite(f"The rough value of {name}", value)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.inputs,) if isinstance(self.inputs, str) else tuple(self.inputs)

    @property
    def terms(self) -> tuple[Term, ...]:
        meaning = f"parameter of {self._title}"
        names = self.parameters or [self.name]
        return tuple(Term(name, meaning, self.columns, signed=False) for name in names)

    def transform(self, table: Table) -> list[np.ndarray]:
        """With parameters, the slope of ln r in each, which says what the data can tell of it."""
        if not self.parameters:
            return [self._checked(table)]
        rough = {name: float(value) for name, value in self.parameters.items()}
        middle, slopes = self._checked(table, **rough), []
        for name, value in rough.items():
            step = 1e-6 * (abs(value) or 1.0)
            slopes.append((self._checked(table, **(rough | {name: value + step})) - middle) / step)
        return slopes

    def log_rate(self, stresses: Sequence[Array], values: Sequence[Array]) -> Array:
        return self.function(*stresses, **dict(zip(self.parameters or {}, values, strict=True)))

    def _checked(self, table: Table, **parameters: float) -> np.ndarray:
        with np.errstate(all="ignore"):
            result = np.asarray(self.function(*map(table.numbers, self.columns), **parameters))
        if result.shape != (len(table),):
            raise ModelError(
                f"{self._title} must return one number for each row, but gave the shape "
                f"{result.shape} for {len(table)} rows."
            )
        problem = f"for which {self._title} is not finite. Correct the stress or the function."
        table.refuse(~np.isfinite(result), problem, self.columns[0])
        return result.astype(float)

    @property
    def _title(self) -> str:
        return f"the function {getattr(self.function, '__name__', 'given')}"

    def __str__(self) -> str:
        return f"{self._title} of {' and '.join(self.columns)}"
