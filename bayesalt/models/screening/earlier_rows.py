"""Where an earlier posterior cannot stand in for its data, the rows themselves are fitted again.

That is so if the earlier test left its default priors in charge, since those were scaled to that
test alone; and if the same groups come back, since a borrowed prior holds only their population.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from bayesalt._deferred import pd
from bayesalt._format import plural
from bayesalt._types import Keywords
from bayesalt.data import DegradationData, LifeData, Record, Table
from bayesalt.errors import Caution
from bayesalt.models.core.spec import Spec
from bayesalt.models.pooling.spec import PooledSpec, used_columns
from bayesalt.priors import Anchored, Flat
from bayesalt.priors.borrowed import Earlier, borrowed_in
from bayesalt.priors.weak import Plateau

_OPEN = {"no_failures", "one_failure_level", "separation", "no_scatter"}
_CODES = ("borrowed_default", "same_groups")


def shortfalls(spec: Spec, earlier: Earlier) -> Iterator[Caution]:
    """Why the borrowed prior does not give the fit of all the rows."""
    if not isinstance(old := earlier.spec, Spec):
        return
    open_ended = old.data.tally().get("failures", 3) < 3 or _OPEN & {w.code for w in old.warnings}
    scaled = any(isinstance(prior, Anchored | Plateau) for prior in old.priors.values())
    cure = "For the answer from all the data, read both tables as one and fit that."
    if open_ended and scaled and isinstance(old.data, LifeData):
        yield Caution(
            "borrowed_default",
            f"The data of {earlier.origin} say so little that its default priors, which were "
            f"scaled to that test, are much of what is borrowed. {cure}",
        )
    if isinstance(old, PooledSpec) and isinstance(spec, PooledSpec):
        for column in (each for each in spec.group_columns if each in old.group_columns):
            if same := [level for level in spec.levels(column) if level in old.levels(column)]:
                yield Caution(
                    "same_groups",
                    f"{column} {same[0]} is in {earlier.origin} too, but only the population is "
                    f"borrowed, and not what is known of each {column}. {cure}",
                )


def all_rows(spec: Spec) -> tuple[Record, Keywords, Caution] | None:
    """The rows of both fits, the priors stated for them, and a note; None if that cannot serve."""
    codes, borrowed = {each.code for each in spec.warnings}, borrowed_in(spec.priors)
    if not codes & set(_CODES) or "counted_twice" in codes or len(borrowed) != 1:
        return None
    earlier = next(iter(borrowed[0].values())).earlier
    old, columns = cast(Spec, earlier.spec), used_columns(spec)
    whole = set(borrowed[0]) == set(earlier.names) and earlier.relevance == 1
    alike = old.kind == spec.kind and used_columns(old) == columns
    located = spec.design.columns and set(earlier.located) & set(old.stated)
    if not (whole and alike) or earlier.robust or earlier.pinned or located:
        return None
    profiled = old.design.profiles or spec.design.profiles
    if profiled or not (data := joined(old.data, spec.data, columns)):
        return None
    own = {k: x for k, x in given_priors(spec).items() if not borrowed_in({k: x})}
    priors = given_priors(old) | own
    taken = " Groups with one label are taken as one." * ("same_groups" in codes)
    message = (
        f"The {plural(len(old.data), 'row')} of {earlier.origin} are fitted with the new ones, "
        f"since its posterior cannot stand in for them.{taken}"
    )
    return data, priors, Caution("rows_joined", message)


def given_priors(spec: Spec) -> Keywords:
    """Those that were not left to the defaults, as ``priors=`` takes them."""
    stated = {each.partition("[")[0] for each in spec.stated}
    return {k: x for k, x in spec.priors.items() if k in stated or isinstance(x, Flat)}


def joined(old: Record, new: Record, columns: Sequence[str]) -> Record | None:
    """The rows of both, with these columns; None if they are not of one kind."""
    both = old, new
    arrays = [{k: x for k, x in vars(data).items() if isinstance(x, np.ndarray)} for data in both]
    if isinstance(new, DegradationData) or arrays[0].keys() != arrays[1].keys():
        return None
    frames = [
        pd.DataFrame({name: data.table.column(name) for name in columns}, range(len(data)))
        for data in both
    ]
    origin = " and ".join(dict.fromkeys(data.table.origin for data in both))
    lines = np.concatenate([data.table.lines for data in both])
    table = Table(pd.concat(frames, ignore_index=True), origin, lines)
    rows: Keywords = {name: np.concatenate([x[name] for x in arrays]) for name in arrays[0]}
    return replace(new, table=table, named=(), **rows)
