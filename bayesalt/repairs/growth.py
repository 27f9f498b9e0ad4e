"""What a growth test promises: the time still needed, and the gain from delayed fixes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._display import Shown
from bayesalt.analysis.intensity import mtbf, repair_spec, system_of
from bayesalt.data import EventData
from bayesalt.data.table import label
from bayesalt.errors import Caution, DataError, ModelError, finite, positive, unknown, warn
from bayesalt.models.pooling.asked_group import AskedGroup
from bayesalt.models.repairs.spec import Steady
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.recipes import recorded
from bayesalt.stress.design import Conditions

Effectiveness = str | Mapping[str, float]


def time_to_reach(
    fit: Fit, mtbf: float, at: Conditions = None, *, group: AskedGroup = None
) -> Estimate:
    """The further time on test at which the MTBF reaches a target, if growth goes on as it has.

    It is 0 in the draws that are there already, and infinite in those with no growth.
    """
    spec, target = repair_spec(fit), positive("mtbf", mtbf)
    life, law, _ = system_of(fit, at, group)
    now, slope = spec.age(None), spec.trend.line(law.bend)[1][:, 0]
    short = np.log(life.hazard(now) * target)
    with np.errstate(all="ignore"):
        ages = spec.trend.unclock(spec.trend.clock(now) - short / slope)
    further = np.where(short <= 0, 0.0, np.where(slope < 0, ages - now, np.inf))
    notes = []
    if (never := np.isinf(further).mean()) > 0.05:
        message = (
            f"With probability {never:.2f} there is no growth, and the target is never reached."
        )
        notes.append(Caution("no_growth", message))
    elif np.median(further) > 3 * now:
        message = "The target needs several times the test so far, and fixes as good as until now."
        notes.append(Caution("past_observation", message))
    name = f"Further time to an MTBF of {_format.with_unit(_format.given(target), life.time_unit)}"
    return replace(life, warnings=life.warnings + warn(notes)).estimate(further, name)


@dataclass(frozen=True, repr=False)
class Projection(Shown):
    """The MTBF that the test has ``shown``, and that ``projected`` once its delayed fixes are in.

    ``life`` is the time between failures then. ``classical`` has Crow's figures for both, with the
    correction for bias and, as ``shown_ml`` and ``projected_ml``, without it.
    """

    shown: Estimate
    projected: Estimate
    life: Life
    modes: int
    classical: Mapping[str, float]

    def __repr__(self) -> str:
        notes = (f"Warning: {each}" for each in self.projected.warnings)
        return "\n".join([repr(self.shown), repr(self.projected), *notes])


def projection(fit: Fit, mode: str, effectiveness: Effectiveness) -> Projection:
    """The MTBF after the fixes that were put off to the end of the test: Crow's extended model.

    Parameters
    ----------
    mode
        The column that names each failure's mode.
    effectiveness
        The share of a mode's rate that its delayed fix removes: a column, empty for the other
        modes, or a dict by mode.
    """
    life, data = _projected(fit, mode, effectiveness), repair_spec(fit).data
    ages, removed, firsts = _fixes(data, mode, effectiveness)
    classical: dict[str, float] = {}
    for suffix, unbiased in (("", True), ("_ml", False)):
        lost = int(unbiased), int(unbiased and data.stopped_at_failure)
        now, then = _intensities(np.ones((1, len(ages))), ages, removed, firsts, data, *lost)
        classical |= {f"shown{suffix}": 1 / now[0], f"projected{suffix}": 1 / then[0]}
    projected = replace(life, label="").estimate(life.mean(), "MTBF after the delayed fixes")
    figures = {key: float(value) for key, value in classical.items()}
    return Projection(mtbf(fit), projected, life, int(firsts.sum()), figures)


@recorded
def _projected(fit: Fit, mode: str, effectiveness: Effectiveness) -> Life:
    """The fit's intensity, times the share of it that is left.

    That share is uncertain too. It is worked out under random weights on the failures, a Bayesian
    bootstrap, and each set of weights goes with the draw whose intensity has the same rank.
    """
    data = repair_spec(fit).data
    if data.grouped or data.first.sum() > 1 or data.since[0] or fit.require_spec().design.columns:
        raise ModelError("A projection needs the exact times of one test, seen from its start.")
    life, (ages, removed, firsts) = (
        system_of(fit, None, None).life,
        _fixes(data, mode, effectiveness),
    )
    rates, rng = life.hazard(data.until.max()), np.random.default_rng(0)
    sizes = map(len, np.array_split(rates, 1 + life.size * len(ages) // 10**6))
    weights = (rng.standard_exponential((size, len(ages))) for size in sizes)
    now, then = np.hstack([_intensities(each, ages, removed, firsts, data) for each in weights])
    left = (then / now)[np.argsort(now)][np.argsort(np.argsort(rates))]
    message = (
        "A figure after the delayed fixes is a projection: it rests on the stated effectiveness of "
        "fixes not yet tested."
    )
    return replace(
        life,
        law=Steady(np.log(rates * left)[:, None]),
        label="after the delayed fixes",
        warnings=(*life.warnings, Caution("projected", message)),
    )


def _intensities(
    weights: np.ndarray,
    ages: np.ndarray,
    removed: np.ndarray,
    firsts: np.ndarray,
    data: EventData,
    lost: int = 0,
    closing: int = 0,
) -> np.ndarray:
    """Now, and after the fixes. A shape is freed of bias by counting ``lost`` fewer failures."""
    end, delayed = data.until.max(), ~np.isnan(removed)

    def current(rows: np.ndarray, fewer: int) -> np.ndarray:
        count = weights[:, rows].sum(axis=1)
        return np.asarray(
            count * (count - fewer) / (weights[:, rows] @ np.log(end / ages[rows])) / end
        )

    now, seen = current(ages > 0, lost + closing), weights[:, delayed] / end
    others = np.maximum(now - seen.sum(axis=1), 0.0)
    unseen = removed[firsts].mean() * current(firsts, lost)  # modes still to be found get no fix
    return np.array([now, others + seen @ (1 - removed[delayed]) + unseen])


def _fixes(
    data: EventData, mode: str, effectiveness: Effectiveness
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By failure: its age, its fix's effectiveness or NaN, and if it is that mode's first."""
    end, data = data.until.max(), data.take(np.repeat(np.arange(len(data)), data.failures))
    table, blank = data.table, data.table.blank(mode)
    modes = pd.Series([label(x) for x in table.column(mode)]).mask(blank, "")
    if isinstance(effectiveness, Mapping):
        for name in {label(each) for each in effectiveness} - set(modes):
            raise DataError(f"effectiveness= has an {unknown('mode', name, modes.unique())}")
        given = {
            label(k): finite(f"The effectiveness for {k}", x) for k, x in effectiveness.items()
        }
        stated = modes.map(given).to_numpy(float)
    else:
        stated = table.numbers(effectiveness, empty=np.nan)
        table.refuse_blank(mode, blank & ~np.isnan(stated))
    table.refuse((stated < 0) | (stated > 1), "a fix's effectiveness must lie from 0 to 1.")
    removed = pd.Series(stated).groupby(modes).transform("first").to_numpy()
    table.refuse(np.abs(stated - removed) > 0, "which had another effectiveness before.", mode)
    firsts = ~modes.duplicated().to_numpy() & ~np.isnan(removed)
    if (data.until[firsts] < end).sum() < 2:
        raise ModelError(
            "A projection needs two or more modes with a delayed fix, to judge how many are still "
            "unseen. Give the effectiveness of each."
        )
    return data.until, removed, firsts
