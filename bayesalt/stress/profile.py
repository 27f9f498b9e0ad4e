"""Conditions that change with time: steps, ramps, cycles and measured histories."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._plain import storable
from bayesalt._types import Level, Numbers
from bayesalt.data import Table
from bayesalt.data.names import respelled
from bayesalt.data.sources import Source, read_table
from bayesalt.errors import DataError, positive
from bayesalt.stress.profile_tables import levels_in, ordered_times, table_of

_MOST_SEGMENTS = 5_000_000


Course: TypeAlias = Level | Sequence[Level] | np.ndarray  # held throughout, or one for each step


@storable("profile")
@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """Conditions as a function of age. Build one with a class method, such as :meth:`steps`.

    A segment holds over (start, next start], so the moment of a change belongs to the earlier
    level. ``levels`` is a dict from column name to a list of values, or to one constant value.

    Attributes
    ----------
    edges
        The bounds of the segments, from 0. The last is infinite unless the profile repeats.
    first, last
        Each column's value at the start of each segment, and for ramps at its end.
    loop
        The segment to which the profile goes back from its last edge, if it repeats.
    known_until
        The end of a record. The last level is held beyond it, which is only a guess.
    """

    edges: np.ndarray
    first: Mapping[str, np.ndarray]
    last: Mapping[str, np.ndarray] = field(default_factory=dict)
    loop: int | None = None
    known_until: float = math.inf
    name: str = ""

    @classmethod
    def constant(cls, levels: Mapping[str, Level]) -> Profile:
        """Conditions that never change."""
        return cls.steps([0], levels)

    @classmethod
    def steps(
        cls, start: Sequence[float], levels: Mapping[str, Course], *, period: float | None = None
    ) -> Profile:
        """Each level holds from its ``start`` to the next; the last for ever, or to ``period``."""
        return cls.from_table(table_of("Profile.steps", "start", start, levels), "start", period)

    @classmethod
    def cycle(cls, duration: Sequence[float], levels: Mapping[str, Course]) -> Profile:
        """Each level holds for its ``duration``, and then the whole repeats."""
        table = table_of("Profile.cycle", "duration", duration, levels)
        lengths = table.numbers("duration")
        table.refuse(lengths <= 0, "but must be above zero.", "duration")
        return cls(np.r_[0.0, np.cumsum(lengths)], levels_in(table, "duration"), loop=0)

    @classmethod
    def ramp(
        cls, time: Sequence[float], levels: Mapping[str, Course], *, repeat: bool = False
    ) -> Profile:
        """Straight lines through the points. The last level then holds, or the whole repeats.

        Give a time twice for a jump.
        """
        return cls._through(table_of("Profile.ramp", "time", time, levels), "time", repeat)

    @classmethod
    def measured(
        cls,
        source: Source,
        time: str,
        columns: Sequence[str] | None = None,
        *,
        interpolate: bool = False,
        repeat: bool = False,
    ) -> Profile:
        """A logged history, from a file or a DataFrame; by default, of all its other columns.

        Each reading holds until the next, and the last for as long as the one before it. With
        ``interpolate``, straight lines join the readings. ``repeat`` plays the record for ever.
        """
        table = read_table(source, [time])
        if columns is not None:
            names = [time, *([columns] if isinstance(columns, str) else columns)]
            frame = pd.DataFrame({name: table.column(name) for name in names})
            table = replace(table, frame=frame)
        if len(table) < 2:
            raise DataError(f"{table.origin}: a history needs two readings or more.")
        times = table.numbers(time)
        end = float(times[-1] if interpolate else 2 * times[-1] - times[-2])
        if interpolate:
            profile = cls._through(table, time, repeat)
        else:
            profile = cls.from_table(table, time, end if repeat else None)
        return profile if repeat else replace(profile, known_until=end)

    @classmethod
    def from_table(cls, table: Table, start: str, period: float | None = None) -> Profile:
        """Steps, one to a row of a table whose other columns are all conditions."""
        starts = ordered_times(table, start, jumps=False)
        if period is not None and positive("period", period) <= starts[-1]:
            raise DataError(
                f"{table.origin}: period is {period}, but must come after the last start, "
                f"{starts[-1]:g}."
            )
        edges = np.r_[starts, math.inf if period is None else period]
        return cls(edges, levels_in(table, start), loop=None if period is None else 0)

    @classmethod
    def _through(cls, table: Table, time: str, repeat: bool) -> Profile:
        times, points = ordered_times(table, time, jumps=True), levels_in(table, time)
        if times[-1] == 0:
            raise DataError(f"{table.origin}: a ramp needs two different times or more.")
        edges = times if repeat else np.r_[times, math.inf]
        kept = np.flatnonzero(np.diff(edges) > 0)
        following = np.minimum(kept + 1, len(times) - 1)
        moving = [name for name, x in points.items() if (x[kept] != x[following]).any()]
        last = {name: table.numbers(name)[following] for name in moving}
        first = {name: (table.numbers(name) if name in last else x) for name, x in points.items()}
        first = {name: x[kept] for name, x in first.items()}
        return cls(np.r_[edges[kept], edges[-1]], first, last, loop=0 if repeat else None)

    def then(self, later: Profile | Mapping[str, Level], start: float) -> Profile:
        """This profile up to the age ``start``, and from there ``later``, from its own time 0."""
        later = later if isinstance(later, Profile) else Profile.constant(later)
        if set(later.columns) != set(self.columns):
            raise DataError(
                f"One profile gives {', '.join(self.columns)} and the next "
                f"{', '.join(later.columns)}. Give the same conditions in both."
            )
        if positive("start", start) > self.known_until:
            raise DataError(
                f"The record of {self} ends at {self.known_until:g}, before {start:g}. Extend it."
            )
        early = self.split(np.r_[self.changes(start), start])
        joined = [
            {name: _joined(getattr(early, end)(name), getattr(later, end)(name)) for name in names}
            for end, names in (("_opening", self.columns), ("_closing", {*self.last, *later.last}))
        ]
        return Profile(
            np.r_[early.edges[:-1], start + later.edges],
            joined[0],
            joined[1],
            loop=None if later.loop is None else len(early) + later.loop,
            known_until=start + later.known_until,
        )

    def holding(self, levels: Mapping[str, Level]) -> Profile:
        """This profile with further conditions, which are constant."""
        for name in set(levels) & set(self.columns):
            raise DataError(f"{name} is given both in {self} and beside it. Give it once.")
        if not levels:
            return self
        added = {k: np.repeat(x, len(self)) for k, x in Profile.constant(levels).first.items()}
        return replace(self, first={**self.first, **added})

    def only(self, columns: Sequence[str]) -> Profile:
        """This profile without the conditions that are not among ``columns``."""
        first, last = (
            {name: x for name, x in respelled(levels, columns).items() if name in columns}
            for levels in (self.first, self.last)
        )
        return replace(self, first=first, last=last)

    def peak(self) -> dict[str, Level]:
        """The highest value of each numeric condition, and the first of any other."""
        return {
            name: float(max(x.max(), self._closing(name).max())) if x.dtype.kind == "f" else x[0]
            for name, x in self.first.items()
        }

    def at(self, t: Numbers) -> pd.DataFrame:
        """The conditions at each of the times."""
        times = np.ravel(t)
        if times.dtype.kind not in "iuf" or not (np.isfinite(times) & (times >= 0)).all():
            raise DataError(f"t is {t!r}, but must be a finite time or a list of them, from 0.")
        _, segment, into = self.locate(times.astype(float))
        return self.conditions(segment, into).frame

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.first)

    @property
    def varying(self) -> tuple[str, ...]:
        """The columns that change."""
        return tuple(k for k, x in self.first.items() if k in self.last or (x != x[0]).any())

    @property
    def period(self) -> float | None:
        return None if self.loop is None else float(self.edges[-1] - self.edges[self.loop])

    @property
    def ramps(self) -> np.ndarray:
        """Whether each segment is a ramp."""
        moves = [self.first[name] != x for name, x in self.last.items()]
        return np.any([np.zeros(len(self), dtype=bool), *moves], axis=0)

    def locate(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The whole repeats before each finite time, its segment, and the time into that."""
        repeats = np.zeros(np.shape(t))
        edges = self.edges
        if self.loop is not None and self.period:
            # A time that is on an edge but for rounding belongs to the earlier segment.
            slack = np.minimum(4 * np.spacing(t), np.diff(edges).min() / 2)
            repeats = np.maximum(np.ceil((t - slack - edges[-1]) / self.period), 0.0)
            lowest = np.where(repeats > 0, edges[self.loop], 0.0)
            t = np.clip(t - repeats * self.period, lowest, edges[-1])
            first = np.where(repeats > 0, self.loop, 0)
            segment = np.clip(np.searchsorted(edges, t - slack) - 1, first, len(self) - 1)
        else:
            segment = np.clip(np.searchsorted(edges, t) - 1, 0, len(self) - 1)
        return repeats, segment, t - edges[segment]

    def conditions(self, segment: np.ndarray, into: np.ndarray) -> Table:
        """A row for each of these segments, at that time into it."""
        columns = {name: x[segment] for name, x in self.first.items()}
        for name, x in self.last.items():
            share = into / (self.edges[segment + 1] - self.edges[segment])
            columns[name] = columns[name] + share * (x[segment] - columns[name])
        frame = pd.DataFrame(columns, index=range(len(segment)), copy=False)
        return Table(frame, str(self), np.broadcast_to(-1, len(segment)))

    def extremes(self) -> Table:
        """The conditions just inside each end of each segment: a ramp may start on a bound."""
        shares = np.array([1e-9, 1 - 1e-9] if self.last else [0.0])
        into = np.outer(np.minimum(np.diff(self.edges), 1e300), shares)
        return self.conditions(np.repeat(np.arange(len(self)), len(shares)), into.ravel())

    def changes(self, until: float) -> np.ndarray:
        """Every edge before a finite time, from 0, with the repeats written out."""
        edges = self.edges[:-1]
        if self.loop is not None and self.period:
            repeats = int(self.locate(np.array(until))[0])
            if repeats * (len(self) - self.loop) > _MOST_SEGMENTS:
                raise DataError(
                    f"{self} has more than {_MOST_SEGMENTS:,} steps by {until:g}, too many to "
                    "write out. Merge its cycles into longer ones with the same shares."
                )
            again = edges[self.loop :] + self.period * np.arange(1, repeats + 1)[:, None]
            edges = np.r_[edges, again.ravel()]
        return edges[(edges < until * (1 - 1e-14)) | (edges == 0)]

    def first_changes(self, most: int = 40) -> np.ndarray:
        """The times of its early changes, or none if one pass of it has more than ``most``."""
        if len(self) > most:
            return np.empty(0)
        if self.period is None:
            return self.edges[1:-1]
        return self.changes(self.edges[-1] + most * self.period)[1 : most + 1]

    def split(self, edges: np.ndarray) -> Profile:
        """The same conditions between finer edges, which include all of its own in their span."""
        half = np.where(np.isinf(edges[1:]), 1.0, np.diff(edges) / 2)
        _, segment, into = self.locate(edges[:-1] + half)
        lengths = np.diff(self.edges)[segment]
        opening = self.conditions(segment, np.maximum(into - half, 0.0)).frame
        closing = self.conditions(segment, np.minimum(into + half, lengths)).frame
        first = {name: opening[name].to_numpy() for name in self.first}
        last = {name: closing[name].to_numpy() for name in self.last}
        return Profile(edges, first, last, name=self.name or str(self).removeprefix("profile "))

    def _opening(self, name: str) -> np.ndarray:
        return self.first[name]

    def _closing(self, name: str) -> np.ndarray:
        return self.last.get(name, self.first[name])

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __repr__(self) -> str:
        if self.name:
            return f"profile {self.name}"
        parts = _format.plural(len(self), "segment" if self.last else "step")
        again = f", repeating every {_format.given(self.period)}" if self.period else ""
        return f"profile of {', '.join(self.columns)} in {parts}{again}"


def _joined(early: np.ndarray, late: np.ndarray) -> np.ndarray:
    numeric = early.dtype.kind in "iuf" and late.dtype.kind in "iuf"
    return np.concatenate([early, late], dtype=float if numeric else object)
