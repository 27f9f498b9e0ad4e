"""Which part to redesign, and which to test next."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from bayesalt._deferred import pd
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, positive
from bayesalt.results import Life
from bayesalt.system.blocks import diagram, leaves
from bayesalt.system.structure import Block

_STEPS = 24
_DRAWS_FOR_RISK = 1000


def rank(system: Life, time: float | None = None) -> pd.DataFrame:
    """The parts of a system at ``time`` (by default its B10 life), by falling share of the risk.

    ``unreliability`` is a part's own chance of failing by then. ``risk_share`` is the chance that
    it is the part whose failure stops the system, given that the system stops by then.
    ``uncertainty_share`` is its share of the first-order variance of the system's unreliability.
    Parts with one name are one row.
    """
    block = diagram(system)
    time = positive("time", float(np.median(system.quantile(0.1))) if time is None else time)
    names = _names(block)
    with np.errstate(all="ignore"):
        failed = {unit: -np.expm1(unit.log_survival(np.array([[time]]))[:, 0]) for unit in names}
        table = pd.DataFrame(
            {
                "part": list(names.values()),
                "unreliability": [each.mean() for each in failed.values()],
                "risk_share": _risks(block, list(names), time),
                "uncertainty_share": _variances(block, failed),
            }
        )
    sums = {"unreliability": "mean", "risk_share": "sum", "uncertainty_share": "sum"}
    table = table.groupby("part", sort=False).agg(sums)
    if not table["risk_share"].sum() > 0:
        raise BayesaltError(f"The system cannot fail by {time:g}. Rank it at a later time.")
    for column in ("risk_share", "uncertainty_share"):
        table[column] /= table[column].sum() or 1.0
    table.attrs["time"] = time
    return table.sort_values("risk_share", ascending=False, kind="stable")


def _units(law: Lifetime) -> Iterator[Lifetime]:
    if isinstance(law, Block):
        for each in law.parts:
            yield from _units(each)
    else:
        yield law


def _names(block: Block) -> dict[Lifetime, str]:
    names: dict[Lifetime, str] = {}
    numbers: dict[int, int] = {}
    for unit in _units(block):
        leaf = next(leaves(unit))
        number = numbers.setdefault(id(leaf.law), len(numbers) + 1)
        unnamed = not leaf.name or leaf.name.endswith(" / ")
        names[unit] = f"{leaf.name}part {number}" if unnamed else leaf.name
    return names


def _birnbaum(
    law: Lifetime, log_survivals: Mapping[Lifetime, np.ndarray]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The log survival, and for each unit within, the chance that the whole depends on it."""
    if not isinstance(law, Block):
        return log_survivals[law], [np.ones(())]
    own, inner = zip(*(_birnbaum(each, log_survivals) for each in law.parts), strict=True)
    pairs = zip(law.critical(own), inner, strict=True)
    return law.combine(own), [outer * each for outer, within in pairs for each in within]


def _risks(block: Block, units: list[Lifetime], time: float) -> list[float]:
    """∫ Birnbaum importance dF for each unit, over steps that hold equal risk."""
    coarse = time * np.r_[0.0, np.geomspace(1e-6, 0.3, 8), 0.5, 0.7, 0.85, 1.0]
    reached = -np.expm1(block.log_survival(coarse[None])).mean(axis=0)
    times = np.r_[
        0.0, np.interp(np.linspace(0, reached[-1], _STEPS + 1)[1:-1], reached, coarse), time
    ]
    stride = -(-block.size // _DRAWS_FOR_RISK)
    logs = {unit: unit.log_survival(times[None])[::stride].copy() for unit in units}
    return [
        float(((chance[:, 1:] + chance[:, :-1]) / 2 * np.diff(-np.expm1(logs[unit]))).sum())
        for unit, chance in zip(units, _birnbaum(block, logs)[1], strict=True)
    ]


def _variances(block: Block, failed: Mapping[Lifetime, np.ndarray]) -> list[float]:
    """Each unit's covariance with the main effect of the posterior that it came from."""
    slopes = _birnbaum(block, {unit: np.log1p(-each.mean()) for unit, each in failed.items()})[1]
    sources = [next(leaves(unit)).source for unit in failed]
    effects = [
        slope * (each - each.mean()) * (np.ptp(each) > 0)
        for slope, each in zip(slopes, failed.values(), strict=True)
    ]
    totals: dict[str | None, np.ndarray] = defaultdict(lambda: np.zeros(()))
    for source, effect in zip(sources, effects, strict=True):
        totals[source] = totals[source] + effect
    return [float((e * totals[s]).mean()) for s, e in zip(sources, effects, strict=True)]
