"""Which profile each unit ran: the ``profiles=`` argument, joined to the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias, TypeVar

import numpy as np

from bayesalt._deferred import pd
from bayesalt._ops import Array
from bayesalt._types import Level, Levels
from bayesalt.data import Table
from bayesalt.data.names import match
from bayesalt.data.record import Record
from bayesalt.data.sources import Source, read_table
from bayesalt.data.table import label
from bayesalt.errors import Caution, DataError, ModelError
from bayesalt.stress.design import Covariates, Design, Stress, columns_named
from bayesalt.stress.laws import StressLaw
from bayesalt.stress.profile import Profile

Profiles: TypeAlias = "Source | Profile | Mapping[str, Profile | Mapping[str, Level]] | None"
R = TypeVar("R", bound=Record)

COLUMN = "profile"


def read_profiles(profiles: Profiles, columns: tuple[str, ...] | None = None) -> dict[str, Profile]:
    """Profiles by name, from a dict or from a table of ``profile, start, <conditions>``.

    An ``end`` column is checked against the next start. With ``columns``, only those are read.
    """
    if isinstance(profiles, Profile):
        return {profiles.name or "of the test": profiles}
    if isinstance(profiles, Mapping):
        return {label(name): _named(label(name), each) for name, each in profiles.items()}
    table = read_table(profiles, [COLUMN, "start"])  # type: ignore[arg-type]
    names, found = table.labels(COLUMN), {}
    others = [name for name in table.names if not match(name, (COLUMN, "start", "end"))]
    used = [name for name in others if columns is None or match(name, columns)] or others
    for name, rows in pd.Series(names).groupby(names, sort=False).indices.items():
        steps = table.take(rows)
        frame = pd.DataFrame({column: steps.column(column) for column in ("start", *used)})
        profile = Profile.from_table(replace(steps, frame=frame), "start")
        found[name] = replace(profile, name=name, known_until=_end(steps))
    return found


def _named(name: str, profile: object) -> Profile:
    if isinstance(profile, Mapping) and not any(np.ndim(x) for x in profile.values()):
        profile = Profile.constant(profile)
    if not isinstance(profile, Profile):
        raise ModelError(
            f"profiles[{name!r}] is a {type(profile).__name__}. Give a Profile, such as "
            "Profile.steps([0, 100], {'volts': [5, 8]}), or a dict of constant conditions."
        )
    return replace(profile, name=name)


def _end(steps: Table) -> float:
    if not steps.has("end"):
        return np.inf
    starts, ends = steps.numbers("start"), steps.numbers("end", empty=np.inf)
    steps.refuse(ends <= starts, "but a step must end after it starts.", "end")
    following = np.r_[starts[1:], ends[-1]]
    ends = np.where(np.isinf(ends), following, ends)
    steps.refuse(ends > following, "after the next start, so two steps overlap.", "end")
    steps.refuse(ends < following, "before the next start. Add a step for the gap.", "end")
    return float(ends[-1])


def design_for(
    data: R,
    times: np.ndarray,
    stress: Stress = None,
    covariates: Covariates | None = None,
    reference: Levels | None = None,
    profiles: Profiles = None,
) -> tuple[R, Design]:
    """The data and the design of a factory that takes ``profiles=``, which may be None.

    ``times`` is each row's last finite time. The table gains the conditions at that time, so that
    whatever reads a row's stress finds one.
    """
    if profiles is None:
        return data, Design.of(data.table, stress, covariates, reference)
    wanted = columns_named(stress, covariates)
    known = read_profiles(profiles, wanted)
    table = data.table
    if not table.has(COLUMN):
        if len(known) != 1:
            raise DataError(
                f"{table.origin}: has no column called {COLUMN!r}. Add one that says which of "
                f"{', '.join(known) or 'the profiles'} each unit ran."
            )
        table = _with(table, {COLUMN: np.array(list(known) * len(table), dtype=object)})
    table.refuse(table.blank(COLUMN), "the unit has no profile. Name one.")
    names = table.labels(COLUMN)
    listed = ", ".join(list(known)[:20])
    table.refuse(~np.isin(names, list(known)), f"which profiles= lacks. Known: {listed}.", COLUMN)
    ends = np.array([known[name].known_until for name in names])
    table.refuse(
        times > ends * (1 + 1e-12),
        "whose record ends before the unit does. Extend the record, or give repeat=True.",
        COLUMN,
    )
    used = {name: known[name].only(wanted) for name in dict.fromkeys(names)}
    paths, course = _courses(used, wanted, table)
    for profile in used.values():
        _check_domain(profile, stress)
    met = _met(paths, course, times)
    design = replace(Design.of(met, stress, covariates, reference), profiles=known, met=met)
    cautions = _overridden(table, conditions_at(design, table, times), wanted)
    table = with_conditions(design, table, times)
    return replace(data, table=table, warnings=(*data.warnings, *cautions)), design


def with_conditions(design: Design, table: Table, times: np.ndarray) -> Table:
    """The table with each row's conditions at its own time."""
    now = conditions_at(design, table, times)
    return _with(table, {name: now.column(name).to_numpy() for name in design.columns})


def courses(design: Design, table: Table) -> tuple[list[Profile], np.ndarray]:
    """The distinct histories that the rows ran, and each row's position among them.

    Each is a valid ``at=``: a condition that a row's profile lacks is taken from the row.
    """
    used = {name: each.only(design.columns) for name, each in design.profiles.items()}
    table.refuse(~np.isin(table.labels(COLUMN), list(used)), "which the model lacks.", COLUMN)
    return _courses(used, design.columns, table)


def conditions_at(design: Design, table: Table, times: np.ndarray) -> Table:
    """Each row's conditions at its own time; at time 0, those just after the start."""
    paths, course = courses(design, table)
    frames = []
    for index, path in enumerate(paths):
        rows = np.flatnonzero(course == index)
        ages = np.where(times[rows] > 0, times[rows], min(path.edges[1], 1.0) / 2)
        frames.append(path.at(ages).set_axis(rows))
    return replace(table, frame=pd.concat(frames).sort_index())


def _courses(
    profiles: Mapping[str, Profile], columns: tuple[str, ...], table: Table
) -> tuple[list[Profile], np.ndarray]:
    names = table.labels(COLUMN)
    paths: list[Profile] = []
    course = np.zeros(len(table), dtype=np.int32)
    for name, rows in pd.Series(names).groupby(names, sort=False).indices.items():
        profile, units = profiles[name], table.take(rows)
        held = [column for column in columns if column not in profile.columns]
        for column in (each for each in held if not table.has(each)):
            raise DataError(
                f"{column} is neither in profile {name} nor a column of {table.origin}. "
                "Give it in one of them."
            )
        cells = {c: units.numbers(c) if units.is_numeric(c) else units.labels(c) for c in held}
        keys = list(zip(*cells.values(), strict=True))
        codes = pd.factorize(pd.Series(keys or [()] * len(rows)))[0]
        course[rows] = len(paths) + codes
        for first in np.unique(codes, return_index=True)[1]:
            paths.append(profile.holding({name: x[first] for name, x in cells.items()}))
    return paths, course


def _check_domain(profile: Profile, stress: Stress) -> None:
    """Refuse a stress outside its law's domain while the profile can still be named."""
    for law in stress if isinstance(stress, list | tuple) else [stress]:
        if isinstance(law, StressLaw) and set(law.columns) <= set(profile.columns):
            law.transform(profile.extremes())
            law.offset(profile.extremes())


def _met(paths: list[Profile], course: np.ndarray, times: np.ndarray) -> Table:
    """A table of the conditions that units met: all of the steps, or a sample with the extremes."""
    frames = []
    for index, path in enumerate(paths):
        own = times[course == index]
        repeats, last, into = path.locate(own.max(keepdims=True))
        segment = np.arange(len(path) if repeats[0] else last[0] + 1)
        lengths = np.diff(path.edges)[segment]
        if not repeats[0]:
            lengths[-1] = into[0] or min(lengths[-1], 1.0)
        # The foot of a ramp does next to no damage, and may lie outside the law's domain.
        shares = [0.1, 0.3, 0.5, 0.7, 0.9] if path.last else [0.5]
        frame = path.conditions(np.repeat(segment, len(shares)), np.outer(lengths, shares).ravel())
        frame = frame.frame.drop_duplicates(ignore_index=True)
        if len(frame) > 200:
            keep: list[Array] = [np.linspace(0, len(frame) - 1, 200).astype(int)]
            for name, cells in frame.items():
                numeric = path.first[name].dtype.kind == "f"
                keep.append([cells.idxmin(), cells.idxmax()] if numeric else ~cells.duplicated())
            frame = pd.concat([frame.loc[rows] for rows in keep])
        frames.append(frame)
        if path.last and own.max() > 0:
            frames.append(path.at(own.max()))
    frame = pd.concat(frames).drop_duplicates(ignore_index=True)
    return Table(frame, "profiles=", np.full(len(frame), -1))


def _overridden(table: Table, now: Table, columns: tuple[str, ...]) -> list[Caution]:
    cautions = []
    for name in (each for each in columns if table.has(each)):
        own, used = table.column(name), now.column(name)
        if table.is_numeric(name) and now.is_numeric(name):
            differs = ~np.isclose(table.numbers(name, empty=np.nan), now.numbers(name))
        else:
            differs = own.map(label).to_numpy() != used.map(label).to_numpy()
        if (differs := differs & ~table.blank(name)).any():
            message = (
                f"{table.place(differs)}: {name} differs from the unit's profile at its last "
                "time. The profile is used. Drop the column, or correct one of the two."
            )
            cautions.append(Caution("profile_overrides_column", message))
    return cautions


def _with(table: Table, columns: Mapping[str, np.ndarray]) -> Table:
    own = {table.find(name) if table.has(name) else name: x for name, x in columns.items()}
    return replace(table, frame=table.frame.assign(**own))
