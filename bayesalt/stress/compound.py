"""Acceleration laws in several stresses, made from the laws in one."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayesalt import _format
from bayesalt._plain import storable
from bayesalt.data import Table
from bayesalt.errors import Caution, ModelError
from bayesalt.stress.laws import (
    Arrhenius,
    CoffinManson,
    ExponentialLaw,
    Eyring,
    InversePower,
    StressLaw,
    Term,
)


@storable("interaction")
@dataclass(frozen=True)
class Interaction(StressLaw):
    """The product of two laws' z, or of two covariates. List the two themselves as well.

    Each z is measured from ``centre``, by default the middle tested level. So either law's own
    coefficient holds where the other stress is at its centre. A law with itself gives curvature.
    """

    first: Any
    second: Any
    centre: Mapping[str, float] | None = None

    @property
    def terms(self) -> tuple[Term, ...]:
        for part in (self.first, self.second):
            if not isinstance(part, StressLaw) or not part.terms:
                raise ModelError(
                    f"In stress=, an Interaction takes two laws with coefficients, not {part!r}. "
                    "Write Interaction(Arrhenius('t', degrees='C'), InversePower('volts'))."
                )
        about = f", about {_format.conditions(self.centre)}" if self.centre else ""
        terms = []
        for a, b in itertools.product(self.first.terms, self.second.terms):
            columns = tuple(dict.fromkeys(a.columns + b.columns))
            name = "curvature" if a == b else "interaction"
            meaning = f"{name} in {' and '.join(columns)}{about}"
            terms.append(Term(name, meaning, columns, signed=False))
        return tuple(terms)

    def bind(self, middle: Mapping[str, float]) -> Self:
        centre = {name: (self.centre or {}).get(name, middle[name]) for name in self.columns}
        for name in set(self.centre or {}) - set(centre):
            raise ModelError(f"centre= has {name!r}, but the interaction is in {list(centre)}.")
        first, second = self.first.bind(middle), self.second.bind(middle)
        return replace(self, first=first, second=second, centre=centre)

    def transform(self, table: Table) -> list[np.ndarray]:
        centre = Table.of_conditions(self.centre or {}, "centre=")
        first, second = (
            [z - z0 for z, z0 in zip(law.transform(table), law.transform(centre), strict=True)]
            for law in (self.first, self.second)
        )
        return [a * b for a, b in itertools.product(first, second)]


class Compound(StressLaw):
    """The product of the rates of its ``parts``."""

    def __post_init__(self) -> None:
        self.parts()

    @abstractmethod
    def parts(self) -> tuple[StressLaw, ...]: ...

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(term for part in self.parts() for term in part.terms)

    def transform(self, table: Table) -> list[np.ndarray]:
        return [z for part in self.parts() for z in part.transform(table)]

    def offset(self, table: Table) -> np.ndarray | None:
        offsets = [x for part in self.parts() if (x := part.offset(table)) is not None]
        return np.sum(offsets, axis=0) if offsets else None

    def cautions(self, table: Table) -> list[Caution]:
        return [each for part in self.parts() for each in part.cautions(table)]


def simple_laws(law: StressLaw) -> list[StressLaw]:
    """The laws of which one is the product, in the order of its terms."""
    return list(law.parts()) if isinstance(law, Compound) else [law]


@storable("peck")
@dataclass(frozen=True)
class Peck(Compound):
    """Life ∝ humidity^(−exponent)·exp(activation_energy/kT)."""

    temperature: str
    humidity: str
    degrees: str | None = None

    def parts(self) -> tuple[StressLaw, ...]:
        return Arrhenius(self.temperature, self.degrees), Humidity(self.humidity)


@dataclass(frozen=True)
class Humidity(InversePower):
    def transform(self, table: Table) -> list[np.ndarray]:
        too_wet = table.numbers(self.column) > 100
        table.refuse(too_wet, "but a relative humidity is at most 100 %.", self.column)
        return super().transform(table)


@dataclass(frozen=True)
class Frequency(InversePower):
    @property
    def terms(self) -> tuple[Term, ...]:
        meaning = f"cycles to failure rise as this power of {self.column}"
        return (Term("frequency_exponent", meaning, (self.column,), signed=False),)

    def transform(self, table: Table) -> list[np.ndarray]:
        return [-z for z in super().transform(table)]


@storable("norris_landzberg")
@dataclass(frozen=True)
class NorrisLandzberg(Compound):
    """Cycles ∝ swing^(−exponent)·frequency^frequency_exponent·exp(activation_energy/kT).

    ``swing`` is the range ΔT of the thermal cycle, and ``temperature`` its top.
    """

    swing: str
    frequency: str
    temperature: str
    degrees: str | None = None

    def parts(self) -> tuple[StressLaw, ...]:
        heat = Arrhenius(self.temperature, self.degrees)
        return CoffinManson(self.swing), Frequency(self.frequency), heat


@storable("generalised_eyring")
@dataclass(frozen=True)
class GeneralisedEyring(Compound):
    """Eyring in temperature, a second stress, and their :class:`Interaction`.

    The second stress enters exponentially, or with ``log`` as a power.
    """

    temperature: str
    stress: str
    degrees: str | None = None
    log: bool = False
    centre: Mapping[str, float] | None = None

    def parts(self) -> tuple[StressLaw, StressLaw, Interaction]:
        heat = Eyring(self.temperature, self.degrees)
        other = InversePower(self.stress) if self.log else ExponentialLaw(self.stress)
        return heat, other, Interaction(heat, other, self.centre)

    def bind(self, middle: Mapping[str, float]) -> Self:
        return replace(self, centre=self.parts()[2].bind(middle).centre)
