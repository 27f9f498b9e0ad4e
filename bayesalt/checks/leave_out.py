"""How well a fit predicts each unit or group when that one is left out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesalt._deferred import pd, sparse
from bayesalt.analysis.readings import thinned
from bayesalt.checks.importance import RELIABLE_K, smoothed
from bayesalt.checks.model_parts import draw_count, taken
from bayesalt.checks.prior_draws import model_of
from bayesalt.data import DegradationData, LifeData, Record
from bayesalt.errors import ModelError, quietly
from bayesalt.models.core.spec import Spec, Values, distinct_rows
from bayesalt.models.pooling.grouping import grouping_named
from bayesalt.models.pooling.spec import PooledSpec, group_columns
from bayesalt.models.screening.data_warnings import screen
from bayesalt.results import Fit
from bayesalt.sampling.runner import sample, sample_rows

_MOST_REFITS = 10
_MOST_TERMS = 2e7  # rows × draws


@dataclass(frozen=True)
class Folds:
    """What is left out in turn. ``of_row`` gives the fold of each row of the data.

    With ``by_unit``, each fold is one row, of which one unit is left out; it stands for all the
    row's ``repeats``.
    """

    name: str
    of_row: np.ndarray
    repeats: np.ndarray
    by_unit: bool = False

    @classmethod
    def of(cls, specs: Sequence[Spec], leave_out: str | None) -> Folds:
        data = specs[0].data
        if leave_out is None:
            leave_out = next((c[-1] for c in map(group_columns, specs) if c), "unit")
        pooled = [s for s in specs if isinstance(s, PooledSpec) and leave_out in s.group_columns]
        if pooled:
            labels = grouping_named(pooled[0].groupings, leave_out).codes(data.table)
        elif leave_out != "unit":
            labels = pd.factorize(data.table.labels(leave_out))[0]
        elif isinstance(data, DegradationData):
            return cls("unit", np.cumsum(data.first) - 1, np.ones(data.first.sum(), int))
        else:
            lives = isinstance(data, LifeData)
            repeats = data.count if isinstance(data, LifeData) else np.ones(len(data), int)
            return cls("unit" if lives else "row", np.arange(len(data)), repeats, by_unit=True)
        if isinstance(data, DegradationData):
            changes = ~data.first & (labels != np.roll(labels, 1))
            data.table.refuse(changes, "which changes within a unit. Leave out units.", leave_out)
        return cls(leave_out, labels, np.ones(labels.max() + 1, int))

    def others(self, spec: Spec, fold: int) -> np.ndarray:
        """A mask of the model's rows that stay."""
        inside = self.of_row[spec.row_sources()] == fold
        return ~(inside & (np.cumsum(inside) == 1) if self.by_unit else inside)

    def without(self, data: Record, fold: int) -> Record:
        inside = self.of_row == fold
        if self.by_unit and isinstance(data, LifeData):
            return replace(data, count=data.count - inside).take(data.count > inside)
        return data.take(~inside)


@dataclass(frozen=True)
class Prediction:
    """By fold: the log predictive density when it is left out, and when it is not."""

    left_out: np.ndarray
    within: np.ndarray
    pareto_k: np.ndarray
    refits: int


def predict_left_out(fit: Fit, folds: Folds, refit: bool | None) -> Prediction:
    """By Pareto-smoothed importance sampling, and by refitting where that cannot be trusted."""
    spec = fit.require_spec()
    values = thinned(fit.values, max(1000, int(_MOST_TERMS / len(spec.data))))
    size = draw_count(values)
    efficiency = min(1.0, fit.diagnostics.get("ess_bulk", size) / size)
    parts = []
    for terms in _log_likelihoods(spec, values, folds):
        log_weights, shapes = smoothed(-terms, efficiency)
        within = special.logsumexp(terms, axis=1) - np.log(size)
        parts.append([special.logsumexp(log_weights + terms, axis=1), within, shapes])
    left_out, within, shapes = np.hstack(parts)
    doubtful = np.flatnonzero(shapes > RELIABLE_K).tolist()
    if refit is None:
        quick = fit.method in ("exact", "direct") and not group_columns(spec)
        at_hand = not fit.altered or fit._kept.model is not None
        refit = quick and at_hand and len(doubtful) <= _MOST_REFITS
    refits = 0
    for fold in doubtful if refit else ():
        if not len(rest := folds.without(spec.data, fold)) or _unidentified(spec, rest):
            continue
        with quietly():
            if fit.altered:
                other = sample_rows(model_of(fit), folds.others(spec, fold), fit.seed or 0)
            else:
                model = model_of(replace(fit, spec=replace(spec, data=rest)))
                other = sample(model, seed=fit.seed or 0)
        draws = thinned(other.values, size)
        terms = np.vstack(list(_log_likelihoods(spec, draws, folds)))[fold]
        left_out[fold] = special.logsumexp(terms) - np.log(len(terms))
        if special.softmax(terms).max() < 0.2:  # else it lies so far out that one draw decides
            shapes[fold] = 0.0
        refits += 1
    return Prediction(left_out, within, shapes, refits)


def _unidentified(spec: Spec, rest: Record) -> bool:
    """Whether the model would be refused on the remaining data, as when it is left improper."""
    try:
        screen(replace(spec, data=rest))
    except ModelError:
        return True
    return False


def _log_likelihoods(spec: Spec, values: Values, folds: Folds) -> Iterator[np.ndarray]:
    """Blocks of (folds, draws). Equal units are computed once."""
    with np.errstate(all="ignore"):
        if isinstance(spec, PooledSpec) and not folds.by_unit and folds.name in spec.group_columns:
            yield spec.group_log_likelihood(values, folds.name).T
        elif folds.by_unit:
            rows, size = spec.rows(), draw_count(values)
            firsts = np.unique(spec.row_sources(), return_index=True)[1]
            for block in np.array_split(firsts, -(-len(firsts) * size // 2**19)):
                yield np.array(spec.log_likelihood(values, taken(rows, block)).T)
        else:
            rows, positions = distinct_rows(spec)
            shape = positions.max() + 1, len(folds.repeats)
            cells = positions, folds.of_row[spec.row_sources()]
            members = sparse.csr_array((np.ones(len(positions)), cells), shape=shape)
            step = max(1, 2**18 // shape[0])
            blocks = (taken(values, slice(i, i + step)) for i in range(0, draw_count(values), step))
            yield np.vstack([spec.log_likelihood(part, rows) @ members for part in blocks]).T
