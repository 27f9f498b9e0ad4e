"""For a design review: the factors in order of effect, and life by configuration."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np

from bayesalt._deferred import pd
from bayesalt._types import Level
from bayesalt.data import LifeData, Table
from bayesalt.data.names import respelled
from bayesalt.data.table import label
from bayesalt.errors import ModelError, unknown
from bayesalt.models.core.spec import Spec
from bayesalt.results.draws import LifeOptions
from bayesalt.results.estimate import Estimate
from bayesalt.results.fit import Fit
from bayesalt.stress import Quantitative

MOST_CONFIGURATIONS = 500


def rank_factors(fit: Fit, prob: float = 0.9) -> pd.DataFrame:
    """The covariates by the hazard ratio of their worst tested level over their best.

    In ``accelerated_life`` it is an acceleration factor, and with no covariate the stresses are
    ranked. Where factors interact, the log ratio is averaged over the tested values of the others.

    Returns
    -------
    A row for each factor: ``worst`` and ``best`` level, the ratio's median as ``ratio``, its
    ``lower`` and ``upper`` bounds, ``prob_harms`` that it is above 1, and ``prob_first`` that
    this factor has the largest effect of all.
    """
    spec = fit.require_spec()
    design, choices = spec.design, settings(spec)
    names = [c for coding in design.codings for c in coding.columns] or design.stress_columns
    effect = design.log_multiplier if design.multiplied else design.log_rate
    tested = design.tested(spec.data.table)
    tested = tested.take(np.unique(np.linspace(0, len(tested) - 1, 200).astype(int)))
    others = {name: _cells(tested, name) for name in design.columns}
    size, rows, ranges = len(next(iter(fit.values.values()))), {}, []
    for name in dict.fromkeys(names):
        means = []
        for level in choices[name]:
            frame = pd.DataFrame(others | {name: level}, index=range(len(tested)))
            logs = effect(fit.values, design.rows(Table(frame, tested.origin, tested.lines)))
            means.append(np.broadcast_to(logs, (size, len(tested))).mean(axis=1))
        order = np.argsort(np.median(means, axis=1))
        ratio = Estimate(np.exp(means[order[-1]] - means[order[0]]), name)
        rows[name] = {
            "worst": choices[name][order[-1]],
            "best": choices[name][order[0]],
            **_bounds(ratio, prob, "ratio", ""),
            "prob_harms": ratio.prob_above(1.0),
        }
        ranges.append(np.ptp(means, axis=0))
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("factor")
    table["prob_first"] = np.bincount(np.argmax(ranges, axis=0), minlength=len(rows)) / size
    return table.sort_values("ratio", ascending=False)


def life_table(
    fit: Fit,
    levels: Mapping[str, Level | Sequence[Level]] | None = None,
    prob: float = 0.9,
    **options: Unpack[LifeOptions],
) -> pd.DataFrame:
    """The MTTF and B10 life of every combination of levels, tested or not.

    ``levels`` gives a value or a list for any column; the others run through their tested levels,
    or through three of them if there are more than six. ``units`` is the number tested at just
    those conditions. ``options`` go to ``fit.life``.
    """
    spec = fit.require_spec()
    choices = settings(spec)
    if not isinstance(levels, Mapping | None):
        raise ModelError(f"levels must be a dict from column name to values, not {levels!r}.")
    for name, given in respelled(levels or {}, choices).items():
        if name not in choices:
            raise ModelError(f"levels= has an {unknown('condition', name, choices)}")
        choices[name] = list(np.array(given, object, ndmin=1))
    if not 0 < (count := math.prod(map(len, choices.values()))) <= MOST_CONFIGURATIONS:
        raise ModelError(
            f"These levels make {count:,} configurations, and a table takes 1 to "
            f"{MOST_CONFIGURATIONS}. Fix some of the columns with levels=."
        )
    cells = {name: spec.data.table.labels(name) for name in choices}
    counts = spec.data.count if isinstance(spec.data, LifeData) else np.ones(len(spec.data), int)
    rows, cautions = [], []
    for combination in itertools.product(*choices.values()):
        at = dict(zip(choices, combination, strict=True))
        life = fit.life(at, **options)
        same = np.all([cells[name] == label(value) for name, value in at.items()], axis=0)
        units = {} if spec.design.profiles else {"units": int(counts @ same)}
        mttf, b10 = life.mttf(), life.b_life(0.1)
        rows.append(at | units | _bounds(mttf, prob, "mttf") | _bounds(b10, prob, "b10"))
        cautions += [*mttf.warnings, *b10.warnings]
    table = pd.DataFrame(rows)
    table.attrs["warnings"] = tuple(dict.fromkeys(cautions))
    return table


def settings(spec: Spec) -> dict[str, Sequence[Level]]:
    """The levels of each condition that are worth a row."""
    design = spec.design
    if not design.columns:
        raise ModelError("This model has no stress or covariate, so there is nothing to compare.")
    codings = [*map(Quantitative, design.stress_columns), *design.codings]
    tested = design.tested(spec.data.table)
    found: dict[str, Sequence[Level]] = {}
    for coding in codings:
        found |= coding.settings(tested)
    return found


def _cells(table: Table, name: str) -> np.ndarray:
    return table.numbers(name) if table.is_numeric(name) else table.labels(name)


def _bounds(
    estimate: Estimate, prob: float, name: str, prefix: str | None = None
) -> dict[str, float]:
    low, high = estimate.interval(prob)
    prefix = f"{name}_" if prefix is None else prefix
    return {name: estimate.median(), f"{prefix}lower": low, f"{prefix}upper": high}
