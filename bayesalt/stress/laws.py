"""Acceleration laws. Each makes the clock run at the rate exp(Σ coefficient·z(stress))."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import constants

from bayesalt._plain import storable
from bayesalt.data import Table
from bayesalt.errors import ModelError

BOLTZMANN = constants.k / constants.e  # eV/K

_TO_KELVIN = {"C": (1.0, 273.15), "K": (1.0, 0.0), "F": (5 / 9, 459.67 * 5 / 9)}


@dataclass(frozen=True)
class Term:
    """One coefficient of a law. It is positive when more stress shortens life."""

    name: str
    meaning: str
    columns: tuple[str, ...]
    unit: str | None = None


class StressLaw(ABC):
    """A frozen, storable dataclass whose tag is its ``law`` in study files."""

    @property
    @abstractmethod
    def terms(self) -> tuple[Term, ...]: ...

    @abstractmethod
    def transform(self, table: Table) -> list[np.ndarray]:
        """z for each term, by row. A stress outside the law's domain is refused here."""

    def offset(self, table: Table) -> np.ndarray:
        """The part of the log rate that has no coefficient."""
        return np.zeros(len(table))


def check_degrees(column: str, degrees: str | None) -> None:
    if not isinstance(degrees, str) or degrees not in _TO_KELVIN:
        raise ModelError(
            f"The temperature scale of {column!r} is never assumed, and degrees is {degrees!r}. "
            'Give degrees="C", "K" or "F".'
        )


def kelvin(table: Table, column: str, degrees: str | None) -> np.ndarray:
    factor, zero = _TO_KELVIN[str(degrees)]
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
        table.refuse(values <= 0, "but a power law needs a stress above zero.", self.column)
        return [np.log(values)]


@storable("basquin")
@dataclass(frozen=True)
class Basquin(InversePower):
    """Cycles to failure ∝ amplitude^(−exponent): the inverse power law of fatigue."""
