"""The arithmetic of the handbooks, on the user's own factors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from bayesalt._ops import Array
from bayesalt.data import Source, read_table
from bayesalt.errors import BayesaltError, not_negative, positive, unknown, whole
from bayesalt.handbook.rate import Rate

_HOURS_A_YEAR = 8760
_FIDES_STRESSES = ("thermal", "electrical", "cycling", "mechanical", "humidity", "chemical")


def part_stress(base: float, factors: Sequence[float] | Mapping[str, float] = ()) -> Rate:
    """MIL-HDBK-217F, part stress: λ = base·Π factors, with ``base`` in failures an hour."""
    named = factors if isinstance(factors, Mapping) else dict(enumerate(factors, 1))
    product = math.prod(positive(f"factor {name}", value) for name, value in named.items())
    return Rate(positive("base", base) * product, "MIL-HDBK-217F part stress")


def parts_count(
    source: Source, base: str, quantity: str | None = None, factors: Sequence[str] = ()
) -> Rate:
    """MIL-HDBK-217F, parts count: λ = Σ quantity·base·Π factors over a bill of materials.

    The arguments name its columns, and ``base`` is in failures an hour.
    """
    table = read_table(source)
    columns = [factors] if isinstance(factors, str) else list(factors)
    product: Array = 1.0
    for column in [base, *columns, *([] if quantity is None else [quantity])]:
        values = table.numbers(column)
        table.refuse(values < 0, "but must be 0 or more. Correct the cell.", column)
        product = product * values
    return Rate(float(product.sum()), "MIL-HDBK-217F parts count")


def ute(
    base_fit: float,
    working: Sequence[Sequence[float]],
    cycling: Sequence[Sequence[float]],
    cycling_weight: float,
    *,
    off: float = 0.0,
    exponent: float = 0.68,
) -> Rate:
    """UTE C 80-810: λ = base·(Σ π_t·τ/(τ_on + τ_off) + cycling_weight·Σ π_n·ΔT^exponent) FIT.

    ``working`` lists (π_t, τ) for each powered phase, and τ_on is the sum of those τ. ``off`` is
    τ_off, and ``cycling`` lists (π_n, ΔT) for each kind of thermal cycle.
    """
    phases, cycles = _pairs("working", working), _pairs("cycling", cycling)
    whole_time = positive("τ_on + τ_off", sum(tau for _, tau in phases) + not_negative("off", off))
    thermal = sum(factor * tau for factor, tau in phases) / whole_time
    fatigue = sum(factor * swing ** positive("exponent", exponent) for factor, swing in cycles)
    total = thermal + not_negative("cycling_weight", cycling_weight) * fatigue
    return Rate(1e-9 * positive("base_fit", base_fit) * total, "UTE C 80-810")


def fides(
    base_fit: float, phases: Sequence[Mapping[str, float]], part: float = 1.0, process: float = 1.0
) -> Rate:
    """FIDES: λ = base·Σ (hours/8760)·(Σ Π_stress)·Π_induced, times Π_part·Π_process, in FIT.

    Each phase of the year is a dict with its ``hours``, its ``induced`` factor, and any of
    ``thermal``, ``electrical``, ``cycling``, ``mechanical``, ``humidity`` and ``chemical``.
    """
    known, total, year = ("hours", "induced", *_FIDES_STRESSES), 0.0, 0.0
    for number, phase in enumerate(phases, 1):
        if not isinstance(phase, Mapping) or not {"hours", "induced"} <= set(phase):
            raise BayesaltError(f"Phase {number} must be a dict with hours and induced.")
        for key in set(phase) - set(known):
            raise BayesaltError(f"Phase {number} has an {unknown('key', key, known)}")
        values = {key: not_negative(f"{key} of phase {number}", phase.get(key, 0)) for key in known}
        stresses = sum(values[key] for key in _FIDES_STRESSES)
        total += values["hours"] / _HOURS_A_YEAR * stresses * values["induced"]
        year += values["hours"]
    if not math.isclose(year, _HOURS_A_YEAR, rel_tol=0.005):
        raise BayesaltError(
            f"The phases add up to {year:g} h, but must fill a year of {_HOURS_A_YEAR} h. "
            "Add the time in storage or switched off as a phase."
        )
    factors = positive("part", part) * positive("process", process)
    return Rate(1e-9 * positive("base_fit", base_fit) * total * factors, "FIDES")


def field_data(failures: int, exposure: float, share: float = 1.0) -> Rate:
    """A data book's count of failures in ``exposure`` hours; a mode takes its ``share``."""
    failures, exposure = whole("failures", failures), positive("exposure", exposure)
    return Rate(failures / exposure, "field data", failures, exposure).of_mode(share)


def _pairs(name: str, pairs: Sequence[Sequence[float]]) -> list[tuple[float, float]]:
    sequences = isinstance(pairs, Sequence) and all(isinstance(p, Sequence) for p in pairs)
    if not sequences or any(len(pair) != 2 for pair in pairs):
        raise BayesaltError(f"{name} is {pairs!r}, but must be a list of pairs of numbers.")
    return [(not_negative(name, first), not_negative(name, second)) for first, second in pairs]
