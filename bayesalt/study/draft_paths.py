"""The path and the errors that suit repeated readings, chosen by quick fits of each unit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bayesalt._deferred import optimize
from bayesalt.data import DegradationData

_MOST_UNITS = 60
_CORRELATIONS = (0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96)
_CLEAR = 9.0  # twice the log likelihood that one more parameter must gain: p of about 0.003


class Choice(NamedTuple):
    path: str
    from_zero: bool  # a power of time from 0, with relative errors
    correlated: bool


def path_for(data: DegradationData) -> Choice | None:
    """None if the units have too few readings to tell."""
    units = np.split(np.column_stack([data.time, data.value]), np.flatnonzero(data.first)[1:])
    units = [each for each in units if len(set(each[:, 0])) == len(each) > 4]
    if not units:
        return None
    units = units[:: -(-len(units) // _MOST_UNITS)]
    units = [each / [data.time.max(), 1] for each in units]
    scores: dict[Choice, float] = {}
    for path, from_zero, own, shapes in _shapes(units):
        spare = sum(map(len, units)) - (2 - from_zero) * len(units) - own
        for lag in _CORRELATIONS:
            cost = min(_cost(each, lag, spare, from_zero) for each in shapes)
            cost += _CLEAR * ((path != "linear") + (lag > 0)) + 3 * own
            choice = Choice(path, from_zero, lag > 0)
            scores[choice] = min(cost, scores.get(choice, np.inf))
    return min(scores, key=lambda choice: scores[choice])


def _shapes(units: list[np.ndarray]) -> Iterator[tuple[str, bool, int, list[list[np.ndarray]]]]:
    """For each path: how many constants its units have of their own, and trials of (x, reading)."""

    def on(bend: Callable[..., np.ndarray]) -> list[np.ndarray]:
        return [np.column_stack([bend(each[:, 0]), each[:, 1]]) for each in units]

    yield "linear", False, 0, [units]
    powers = np.geomspace(0.1, 3, 25)
    power = optimize.minimize_scalar(
        lambda q: sum(map(_squares, on(lambda t: t**q))), bounds=(0.05, 6), method="bounded"
    ).x
    yield "power", False, 0, [on(lambda t, q=q: t**q) for q in (power, *powers)]
    # Stress moves each unit's rate constant, so each takes its own best.
    yield "first_order", False, len(units), [[_levelling_off(each) for each in units]]
    if all((each > 0).all() for each in units):
        logs = np.vstack([np.log(each) - np.log(each).mean(axis=0) for each in units])
        power = np.polyfit(logs[:, 0], logs[:, 1], 1)[0]
        yield "power", True, 0, [on(lambda t: t**power)]


def _levelling_off(unit: np.ndarray) -> np.ndarray:
    def on(log_rate: float) -> np.ndarray:
        return np.column_stack([-np.expm1(-np.exp(log_rate) * unit[:, 0]), unit[:, 1]])

    best = optimize.minimize_scalar(lambda x: _squares(on(x)), bounds=(-2.3, 4.6), method="bounded")
    return on(best.x)


def _squares(unit: np.ndarray, lag: float = 0.0) -> float:
    return _fitted(np.column_stack([np.ones(len(unit)), unit]), lag)[0]


def _fitted(columns: np.ndarray, lag: float) -> tuple[float, float]:
    """The last column on the others: the sum of squares, and what REML charges for those."""
    plain = np.linalg.qr(columns[:, :-1])[0]
    columns = np.column_stack([plain, columns[:, -1]])
    white = np.vstack([columns[:1], (columns[1:] - lag * columns[:-1]) / np.sqrt(1 - lag**2)])
    diagonal = np.abs(np.diag(np.linalg.qr(white, "r")))
    return float(diagonal[-1] ** 2), float(2 * np.log(diagonal[:-1] + 1e-300).sum())


def _cost(units: list[np.ndarray], lag: float, spare: int, relative: bool) -> float:
    """−2 ln of the restricted likelihood, on the scale of the readings."""
    if relative:
        tables = [np.column_stack([np.ones(len(x)), np.log(x[:, 1] / x[:, 0])]) for x in units]
    else:
        tables = [np.column_stack([np.ones(len(x)), x]) for x in units]
    squares, charge = np.sum([_fitted(each, lag) for each in tables], axis=0)
    readings = np.concatenate([each[:, 1] for each in units])
    size = np.exp(np.log(readings).mean()) if relative else 1.0
    variance = size**2 * squares / spare + 1e-12 * np.mean(readings**2) + 1e-300
    whole = len(readings) - 2 * len(units)
    return float(
        whole * np.log(variance) + charge + (len(readings) - len(units)) * np.log(1 - lag**2)
    )
