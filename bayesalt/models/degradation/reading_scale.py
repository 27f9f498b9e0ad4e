"""The scale on which readings are modelled: the ``transform=`` argument."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from bayesalt._ops import Array
from bayesalt._plain import function_name, storable
from bayesalt.errors import ModelError, one_of

Transform: TypeAlias = str | Callable[[np.ndarray], np.ndarray] | None

_NAMED: dict[str, tuple[Callable[..., Array], Callable[..., Array]]] = {
    "log": (np.log, np.exp),
    "log10": (np.log10, lambda level: 10.0**level),
    "sqrt": (np.sqrt, lambda level: np.maximum(level, 0.0) ** 2),
}


@storable("reading_scale")
@dataclass(frozen=True, eq=False)
class Scale:
    """A monotone function from a reading to its level. Readings lie from ``low`` to ``high``."""

    transform: Transform = None
    low: float = 0.0
    high: float = 1.0

    @classmethod
    def of(cls, transform: Transform, readings: np.ndarray) -> Scale:
        for name, (function, _) in _NAMED.items():
            transform = name if transform is function else transform
        if not (transform is None or callable(transform)):
            one_of("transform", transform, _NAMED)
        scale = cls(transform, float(readings.min()), float(readings.max()))
        steps = np.diff(scale.level(np.linspace(scale.low, scale.high, 200)))
        if (steps > 0).any() and (steps < 0).any():
            raise ModelError(
                f"transform {scale.name} both rises and falls between the readings {scale.low:g} "
                f"and {scale.high:g}. Give a function that goes one way."
            )
        return scale

    @property
    def name(self) -> str:
        return function_name(self.transform) if callable(self.transform) else str(self.transform)

    def level(self, reading: Array) -> Array:
        if self.transform is None:
            return reading
        function = _NAMED[self.transform][0] if isinstance(self.transform, str) else self.transform
        with np.errstate(all="ignore"):
            return np.asarray(function(np.asarray(reading, dtype=float)), dtype=float)

    def extended(self, reading: np.ndarray) -> np.ndarray:
        """The level, which is infinite for a reading beyond the domain of the transform."""
        level = self.level(reading)
        if self.transform is None or not np.isnan(level).any():
            return np.asarray(level)
        rises = self.level(self.high) >= self.level(self.low)
        beyond = np.where((reading > self.low) == rises, np.inf, -np.inf)
        return np.where(np.isnan(level) & ~np.isnan(reading), beyond, level)

    def checked(self, name: str, reading: float, cure: str = "Correct it.") -> float:
        """The level of an argument."""
        if not np.isfinite(level := float(self.level(reading))):
            raise ModelError(f"{name} is {reading:g}, which has no {self.name}. {cure}")
        return level

    def reading(self, level: Array) -> Array:
        if self.transform is None:
            return level
        if isinstance(self.transform, str):
            return _NAMED[self.transform][1](level)
        levels, readings = self._table()
        return np.interp(level, levels, readings)

    def log_slope(self, reading: np.ndarray) -> np.ndarray:
        """ln |d level / d reading|, which makes likelihoods on different scales comparable."""
        if self.transform is None:
            return np.zeros(reading.shape)
        step = 1e-7 * np.where(reading == 0, self.high - self.low, np.abs(reading))
        with np.errstate(all="ignore"):
            return np.log(np.abs(self.level(reading + step) - self.level(reading)) / step)

    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Rising levels and their readings, as far from the data as the function is monotone."""
        size = self.high - self.low or 1.0
        about = self.low + size * np.sinh(np.linspace(-12, 12, 40_001))
        readings = np.union1d(about, size * np.geomspace(1e-12, 1, 10_000))
        levels = self.level(readings)
        middle = int(np.searchsorted(readings, self.low + size / 2))
        with np.errstate(invalid="ignore"):
            sign = np.sign(levels[middle + 1] - levels[middle])
            breaks = np.flatnonzero(~(sign * np.diff(levels) >= 0) | np.isinf(np.diff(levels)))
        kept = slice(
            breaks[breaks < middle].max(initial=-1) + 1,
            breaks[breaks > middle].min(initial=len(levels)) + 1,
        )
        order = -1 if sign < 0 else 1
        return levels[kept][::order], readings[kept][::order]
