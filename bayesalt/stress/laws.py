"""Acceleration laws. Each makes the clock run at the rate exp(Σ coefficient·z(stress))."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import constants

from bayesalt import _format
from bayesalt._plain import storable
from bayesalt.data import Table
from bayesalt.data.units import scale_in
from bayesalt.errors import Caution, ModelError

BOLTZMANN = constants.k / constants.e  # eV/K
IDLE = -600.0  # the log rate of a clock that stands still; −∞ would spoil differences

TO_KELVIN = {"C": (1.0, 273.15), "K": (1.0, 0.0), "F": (5 / 9, 459.67 * 5 / 9)}


@dataclass(frozen=True)
class Term:
    """One coefficient of a law. If ``signed``, it is positive when more stress shortens life."""

    name: str
    meaning: str
    columns: tuple[str, ...]
    unit: str | None = None
    signed: bool = True


class StressLaw(ABC):
    """A frozen, storable dataclass whose tag is its ``law`` in study files."""

    @property
    @abstractmethod
    def terms(self) -> tuple[Term, ...]: ...

    @abstractmethod
    def transform(self, table: Table) -> list[np.ndarray]:
        """z for each term, by row. A stress outside the law's domain is refused here."""

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column for term in self.terms for column in term.columns))

    def offset(self, table: Table) -> np.ndarray | None:
        """The part of the log rate that has no coefficient, if there is one."""
        return None

    def bind(self, middle: Mapping[str, float]) -> Self:
        """The law with whatever it takes from the middle of the tested conditions fixed."""
        return self

    def cautions(self, table: Table) -> list[Caution]:
        """What looks wrong in these stresses, though the law can take them."""
        return []

    def __str__(self) -> str:
        return f"{type(self).__name__} in {' and '.join(self.columns)}"


def check_degrees(column: str, degrees: str | None) -> None:
    if not isinstance(degrees, str) or degrees not in TO_KELVIN:
        raise ModelError(
            f"The temperature scale of {column!r} is never assumed, and degrees is {degrees!r}. "
            'Give degrees="C", "K" or "F".'
        )


def kelvin(table: Table, column: str, degrees: str | None) -> np.ndarray:
    factor, zero = TO_KELVIN[str(degrees)]
    if (unit := table.cell_unit(column) or table.units.get(table.find(column))) and (
        scale := scale_in(unit)
    ) not in (None, degrees):
        raise ModelError(
            f"{table.origin}: {column} is in {unit.strip('()[]')}, but its law has "
            f"degrees={degrees!r}. Give degrees={scale!r}."
        )
    values = table.numbers(column) * factor + zero
    table.refuse(values <= 0, f"which is not above absolute zero in degrees={degrees!r}.", column)
    return values


@storable("arrhenius")
@dataclass(frozen=True)
class Arrhenius(StressLaw):
    """Life ∝ exp(activation_energy/kT), with the energy in eV. ``degrees`` is C, K or F."""

    column: str
    degrees: str | None = None

    def __post_init__(self) -> None:
        check_degrees(self.column, self.degrees)

    @property
    def terms(self) -> tuple[Term, ...]:
        meaning = f"activation energy for {self.column}"
        return (Term("activation_energy", meaning, (self.column,), "eV"),)

    def transform(self, table: Table) -> list[np.ndarray]:
        return [-1 / (BOLTZMANN * kelvin(table, self.column, self.degrees))]

    def cautions(self, table: Table) -> list[Caution]:
        levels = table.numbers(self.column)
        low, high = levels.min(), levels.max()
        if self.degrees == "K" and low < 200:
            likely = 'very cold for a test. If they are Celsius, give degrees="C"'
        elif self.degrees == "C" and low >= 273 and high <= 600:
            likely = 'very hot for a test. If they are kelvin, give degrees="K"'
        else:
            return []
        span = " to ".join(dict.fromkeys(map(_format.given, (low, high))))
        message = (
            f"The temperature scale looks wrong: {self.column} is {span} with "
            f"degrees={self.degrees!r}, which is {likely}."
        )
        return [Caution("temperature_scale", message)]


@storable("eyring")
@dataclass(frozen=True)
class Eyring(Arrhenius):
    """Life ∝ exp(activation_energy/kT)/T."""

    def offset(self, table: Table) -> np.ndarray:
        return np.log(kelvin(table, self.column, self.degrees))


@storable("inverse_power")
@dataclass(frozen=True)
class InversePower(StressLaw):
    """Life ∝ stress^(−exponent)."""

    column: str

    @property
    def terms(self) -> tuple[Term, ...]:
        return (Term("exponent", f"life falls as this power of {self.column}", (self.column,)),)

    def transform(self, table: Table) -> list[np.ndarray]:
        values = table.numbers(self.column)
        cure = "Correct it, or use ExponentialLaw, which takes any value."
        table.refuse(values <= 0, f"but a power law needs a stress above zero. {cure}", self.column)
        return [np.log(values)]


@storable("basquin")
@dataclass(frozen=True)
class Basquin(InversePower):
    """Cycles to failure ∝ amplitude^(−exponent): the inverse power law of fatigue."""


@storable("coffin_manson")
@dataclass(frozen=True)
class CoffinManson(InversePower):
    """Cycles to failure ∝ ΔT^(−exponent), with ΔT the range of a thermal cycle."""


@storable("exponential")
@dataclass(frozen=True)
class ExponentialLaw(StressLaw):
    """Life ∝ exp(−slope·stress)."""

    column: str

    @property
    def terms(self) -> tuple[Term, ...]:
        return (Term("slope", f"fall in ln life for each unit of {self.column}", (self.column,)),)

    def transform(self, table: Table) -> list[np.ndarray]:
        return [table.numbers(self.column)]


@storable("usage_rate")
@dataclass(frozen=True)
class UsageRate(StressLaw):
    """Life ∝ 1/rate of use, with nothing to estimate. At a rate of 0 the unit does not age."""

    column: str

    @property
    def terms(self) -> tuple[Term, ...]:
        return ()

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def transform(self, table: Table) -> list[np.ndarray]:
        return []

    def offset(self, table: Table) -> np.ndarray:
        values = table.numbers(self.column)
        table.refuse(values < 0, "but a rate of use cannot be negative.", self.column)
        return np.log(np.maximum(values, np.exp(IDLE)))
