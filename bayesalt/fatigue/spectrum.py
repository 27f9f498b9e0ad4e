"""Load spectra: given as blocks, or counted from a measured history."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesalt._ops import Array
from bayesalt._types import Numbers
from bayesalt.errors import BayesaltError, positive, unknown
from bayesalt.fatigue.counting import counted
from bayesalt.priors.sn_handbook import checked_table
from bayesalt.stress.goodman import goodman, stresses


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One block of loading, which repeats: so many ``cycles`` at each ``amplitude``.

    Attributes
    ----------
    cycles
        In the unit of the fit's lives: thousands, if those were in kilocycles.
    mean
        The mean stress: one, or one for each amplitude. It enters by Goodman's rule, which needs
        ``ultimate_strength`` unless the fit or the handbook curve has it. That may be a table by
        temperature, as in a handbook curve.
    duration, time_unit
        How long a block lasts, as in ``duration=1, time_unit="years"``. Life is then in that
        unit, and otherwise in cycles.
    temperature, conditions
        The temperature: one, or one for each amplitude. ``conditions`` does the same for any of a
        fit's columns, as in ``{"medium": ["air", "brine"]}``.
    single_cycles
        True if ``cycles`` are single ones whatever the fit counts in, as those of a history are.
    """

    amplitude: Array  # each of these three is given as Numbers, and kept as an array
    cycles: Array
    mean: Array = 0.0
    ultimate_strength: Array = None
    duration: float | None = None
    time_unit: str | None = None
    temperature: Array = None
    conditions: Mapping[str, Array] = field(default_factory=dict)
    single_cycles: bool = False

    def __post_init__(self) -> None:
        amplitude = np.atleast_1d(stresses("amplitude", self.amplitude))
        cycles = np.atleast_1d(stresses("cycles", self.cycles, signed=True))
        mean = stresses("mean", self.mean, signed=True)
        if cycles.size != amplitude.size or mean.size not in (1, amplitude.size):
            raise BayesaltError(
                f"The spectrum has {amplitude.size} amplitudes, {cycles.size} counts of cycles and "
                f"{mean.size} means. Give a count for each amplitude, and one mean or one for each."
            )
        if (cycles < 0).any() or not cycles.any():
            raise BayesaltError(f"cycles is {self.cycles!r}. None may be negative, nor all 0.")
        if self.duration is not None:
            positive("duration", self.duration)
        if self.ultimate_strength is not None:
            strength = checked_table("ultimate_strength", self.ultimate_strength)
            object.__setattr__(self, "ultimate_strength", strength)
        if self.time_unit is not None and self.duration is None:
            raise BayesaltError("time_unit labels the duration of a block. Give duration= too.")
        for name, values in (("amplitude", amplitude), ("cycles", cycles), ("mean", mean)):
            object.__setattr__(self, name, values + np.zeros(amplitude.size))
        if not isinstance(self.conditions, Mapping):
            raise BayesaltError(f"conditions is {self.conditions!r}. Give a dict by column.")
        if self.temperature is not None:
            stresses("temperature", self.temperature, signed=True)
        for name, values in {**self.conditions, "temperature=": self.temperature}.items():
            if np.shape(values) not in ((), (amplitude.size,)):
                raise BayesaltError(
                    f"{name} has {np.size(values)} values. Give one, or one for each of the "
                    f"{amplitude.size} amplitudes."
                )

    @classmethod
    def from_history(cls, loads: Numbers, *, repeating: bool = True, **options: Any) -> Spectrum:
        """The cycles in a measured history of stress, by rainflow counting (ASTM E1049).

        A ``repeating`` history is closed on itself, so that every cycle is whole. Otherwise it is
        counted once, with half cycles. Each cycle keeps its mean. ``options`` are those of a
        spectrum, such as ``ultimate_strength``, ``duration`` and ``temperature``.
        """
        known = ["ultimate_strength", "duration", "time_unit", "temperature", "conditions"]
        for name in options.keys() - set(known):
            raise BayesaltError(f"from_history has an {unknown('option', name, known)}")
        held: list[Any] = [
            options.get("temperature"),
            *dict(options.get("conditions", {})).values(),
        ]
        if any(map(np.ndim, held)):
            raise BayesaltError(
                "A history takes one temperature and one value of each condition. Count each part "
                "of it by itself, and join the parts in one Spectrum."
            )
        ranges, means, cycles = counted(loads, repeating)
        return cls(ranges / 2, cycles, means, single_cycles=True, **options)

    def equivalent(self, ultimate_strength: float | None = None, rows: Array = ...) -> np.ndarray:
        """The fully reversed amplitudes. The spectrum's own ultimate strength comes first."""
        if not self.mean.any():
            return self.amplitude[rows]
        if (strength := self.ultimate_strength or ultimate_strength) is None:
            raise BayesaltError("A mean stress needs Goodman's rule. Give ultimate_strength=.")
        if isinstance(strength, tuple):
            known, strengths = np.transpose(strength)
            hot = np.nan if self.temperature is None else self.temperature
            hot = np.broadcast_to(hot, self.mean.shape)[rows]
            if not known[0] <= hot.min() <= hot.max() <= known[-1]:
                raise BayesaltError(
                    f"The table of ultimate_strength needs temperature= from {known[0]:g} to "
                    f"{known[-1]:g}."
                )
            return goodman(
                self.amplitude[rows], self.mean[rows] / np.interp(hot, known, strengths), 1
            )
        return goodman(self.amplitude[rows], self.mean[rows], strength)
