"""What the data can and cannot say, judged before any sampling."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from bayesalt._format import conditions, plural
from bayesalt.data import LifeData, Table
from bayesalt.data.names import key as spelling
from bayesalt.data.numbers import MISSING
from bayesalt.errors import Caution, ModelError
from bayesalt.models.core.lives import LifeDataSpec
from bayesalt.models.core.spec import Spec
from bayesalt.models.screening.identification import (
    Bounds,
    informative,
    null_space,
    standardised,
    varies,
)
from bayesalt.models.screening.propriety import parameter_of, refuse_improper, spread_names
from bayesalt.priors.borrowed import Borrowed

_FEW_FAILURES = 5
_COLLINEAR = 1e-5  # the share of the conditions' variance that is left in a direction


def screen(spec: Spec) -> list[Caution]:
    """Refuse a model that has no answer, and return the cautions about one that has."""
    design, data = spec.design, spec.data
    if isinstance(spec, LifeDataSpec) and not spec.takes_cutoff:
        spec.data.refuse_cutoff("this model")
    conditions_met = list(_conditions(spec))
    bounds = Bounds.of(spec)
    refuse_improper(spec, bounds)
    cautions = [*data.warnings, *_unnamed_status(spec), *design.cautions(data.table)]
    cautions += [*_odd_levels(spec), *conditions_met, *_assumed_reference(spec)]
    if bounds is not None:
        cautions += [*_failure_count(spec), *_one_sided(spec, bounds), *_no_scatter(spec, bounds)]
    return cautions


def _listed(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} and {last}" if others else last


def _levels_in(table: Table, row: int | np.integer, columns: Iterable[str]) -> str:
    return conditions({name: table.column(name).iloc[row] for name in columns})


def _conditions(spec: Spec) -> Iterator[Caution]:
    """Conditions that never change, or that change only together."""
    design, columns = spec.design, spec.design.columns_by_key
    if not columns:
        return
    kept, table = informative(spec), spec.data.table
    table = design.tested(table if kept.all() or not kept.any() else table.take(kept))
    matrix = design.matrix(table)
    changing = varies(matrix)
    for key in (key for key, changes in zip(columns, changing, strict=True) if not changes):
        name, levels = parameter_of(spec, key), _levels_in(table, 0, columns[key])
        if key in design.labels:
            yield Caution(
                "constant_covariate",
                f"The covariate {key} is the same for every unit, so {name} comes from the prior "
                "alone. Leave it out, or test at a second level.",
            )
        elif name not in spec.stated and key not in design.rough:
            raise ModelError(
                f"The data have one stress level ({levels}), so they say nothing of {name}. "
                f"Test at a second level, or give priors={{{name!r}: Between(low, high)}}."
            )
    keys = np.array(list(columns), dtype=object)[changing]
    if len(keys) > 1:
        z = standardised(matrix[:, changing])
        tied = keys[np.abs(null_space(z / z.std(axis=0), _COLLINEAR)).sum(axis=1) > 0.02]
        if len(tied):
            yield Caution(
                "collinear",
                f"{_listed(c for key in tied for c in columns[key])}: the data cannot tell apart "
                f"{_listed(parameter_of(spec, key) for key in tied)}, which change only together. "
                "Their split comes from the prior. Leave one out, or test other combinations.",
            )


def _failure_count(spec: Spec) -> Iterator[Caution]:
    failures = spec.data.tally()["failures"]
    if failures == 0:
        what = "reliability" if "trials" in spec.data.tally() else "life"
        rest = "The shape and the upper end" if spread_names(spec) else "The upper end"
        yield Caution(
            "no_failures",
            f"No unit failed, so the data give only a lower bound on {what}. {rest} of every "
            f"interval {'come' if spread_names(spec) else 'comes'} from the prior.",
        )
    elif failures < max(_FEW_FAILURES, 2 * len(spec.design.columns_by_key) + 1):
        yield Caution(
            "few_failures",
            f"With {plural(failures, 'failure')}, the answer depends on the prior. Check that the "
            "prior is one that you believe, and quote the interval, not one value.",
        )


def _one_sided(spec: Spec, bounds: Bounds) -> Iterator[Caution]:
    """Failures at one level, a level with none, and any other separation."""
    if not bounds.failed.any():
        return
    columns, failed, told = spec.design.columns_by_key, bounds.failed, False
    for key, z in zip(bounds.keys, bounds.z.T, strict=True):
        if key in spec.design.names and np.ptp(z) > 0 and np.ptp(z[failed]) < 1e-9:
            at_edge = not z.min() < z[failed][0] < z.max()
            bound = "bounded on one side only" if at_edge else "barely bounded"
            told = True
            yield Caution(
                "one_failure_level",
                f"Units failed only at {_levels_in(bounds.table, failed.argmax(), columns[key])}, "
                f"so the slope ({key}) is {bound} by the data. Life at other stresses leans on "
                "its prior: give a range for it, or test until units fail at a second level.",
            )
    if told or (direction := bounds.escape(bounds.keys)) is None:
        return
    moved = [key for key, step in zip(bounds.keys, direction[1:], strict=True) if abs(step) > 1e-6]
    named = list(dict.fromkeys(column for key in moved for column in columns[key]))
    shifts = bounds.matrix(bounds.keys) @ direction
    rows = np.flatnonzero(np.abs(shifts) > 1e-6)
    fate = "had failed when first seen" if failed[rows[0]] else "survived"
    if not moved:
        message = "Every unit had failed when first seen, so the data give only an upper bound on "
        yield Caution("separation", f"{message}life. The lower end comes from the prior.")
        return
    cells = bounds.table.frame[[*map(bounds.table.find, named)]].iloc[rows].drop_duplicates()
    where = " or ".join(_levels_in(bounds.table, row, named) for row in cells.index[:4])
    pattern = f"Every unit with {where} {fate}"
    if len(cells) > 4 or failed[rows].any() != failed[rows].all():
        pattern = f"Failures and survivors are separated by {_listed(named)}"
    yield Caution(
        "separation",
        f"{pattern}, so the data bound {_listed(parameter_of(spec, key) for key in moved)} on one "
        "side only. The other side comes from the prior: quote a one-sided bound.",
    )


def _no_scatter(spec: Spec, bounds: Bounds) -> Iterator[Caution]:
    names = spread_names(spec)
    if not names or set(names) & set(spec.stated) or bounds.count[bounds.pinned].sum() < 2:
        return
    if bounds.fits_without_scatter():
        yield Caution(
            "no_scatter",
            "The failures show no scatter, so scatter cannot be estimated from them, and "
            f"{_listed(names)} comes from the prior. If the times were rounded, give resolution=; "
            f"otherwise give a range for {_listed(names)}.",
        )


def _assumed_reference(spec: Spec) -> Iterator[Caution]:
    """A prior on the scale says little until one knows at which conditions it holds."""
    reference = spec.design.reference
    if not spec.stated or not spec.design.assumed:
        return
    for name, quantity in spec.quantities().items():
        own = name in spec.stated and not isinstance(spec.priors.get(name), Borrowed)
        if own and conditions(reference) in quantity.meaning:
            yield Caution(
                "assumed_reference",
                f"Your prior on {name} is taken to hold at {conditions(reference)}, the default "
                "reference. Give reference= with the conditions for which you meant it.",
            )


def _unnamed_status(spec: Spec) -> Iterator[Caution]:
    table = spec.data.table
    used = {spelling(name) for name in spec.design.columns}
    for name in spec.data.maybe_status if isinstance(spec.data, LifeData) else ():
        if spelling(name) not in used and len(table.distinct(name)[1]) > 1:
            yield Caution(
                "unnamed_status",
                f"Every unit is taken as failed, but the unused column {name!r} could be a "
                f"status. If so, give failed={name!r} or censored={name!r}; if not, "
                "all_failed=True.",
            )


def _odd_levels(spec: Spec) -> Iterator[Caution]:
    """Levels that are probably a missing value, or one level in two spellings."""
    table = spec.data.table
    worded = [
        name for name in spec.design.columns if table.has(name) and not table.is_numeric(name)
    ]
    for name, levels in spec.data.levels(worded).items():
        words = [level for level in levels if isinstance(level, str)]
        keys = [spelling(word) for word in words]
        uses = Counter(keys)
        if missing := [word for word in words if word.lower() in MISSING - {"none"}]:
            yield Caution(
                "odd_level",
                f"{name} is {missing[0]!r} in some rows, and that is taken as a level of its own. "
                "If it marks a missing value, fill it in or remove those rows.",
            )
        if twins := [word for word, key in zip(words, keys, strict=True) if uses[key] > 1]:
            yield Caution(
                "odd_level",
                f"{name} has the levels {_listed(map(repr, twins))}, which differ only in case or "
                "spacing. They are kept apart: if they are one level, spell them alike.",
            )
