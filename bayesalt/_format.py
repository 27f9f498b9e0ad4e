"""Numbers and conditions as people read them."""

from __future__ import annotations

import math
from collections.abc import Mapping


def number(value: float, digits: int = 3) -> str:
    """A value to so many significant digits; a small one is never shown as 0.0."""
    value = float(value)
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if not -4 < int(power) < 7:
        return f"{mantissa}e{int(power)}"
    return f"{float(f'{mantissa}e{power}'):,.{max(0, digits - 1 - int(power))}f}"


def number_up(value: float, digits: int = 4) -> str:
    """A least time, which is never shown as less than it is. A whole number has no decimals."""
    if 0 < value < math.inf and not float(value).is_integer():
        step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
        return number(math.ceil(value / step - 1e-6) * step, digits)
    return f"{value:,.0f}" if value < 1e10 else number(value, digits)


def given(value: object) -> str:
    """A value that the user gave, in full and without a needless ``.0``."""
    if isinstance(value, bool | str) or not hasattr(value, "__float__"):
        return str(value)
    return f"{float(value):,.10g}"


def probability(value: float, digits: int = 3) -> str:
    """A probability; one near 1 has all its nines, and is never rounded up to 1."""
    if not 0.9 < value < 1:
        return number(value, digits)
    if value > 1 - 1e-12:
        return "over 0.999999999999"
    return f"{value:.{_decimals_near_one(value, digits)}f}"


def share(value: float, digits: int = 3) -> str:
    """A probability in percent, as ``99.9997 %``."""
    if value > 1 - 1e-9:
        return "over 99.9999999 %"
    if value <= 0.9:
        return f"{number(100 * value, digits)} %"
    return f"{100 * value:.{max(_decimals_near_one(value, digits) - 2, 0)}f} %"


def _decimals_near_one(value: float, digits: int) -> int:
    return max(digits, math.floor(-math.log10(1 - value)) + min(digits, 2))


def percent(value: float) -> str:
    """A stated level such as 0.9, as ``90 %``."""
    return f"{100 * value:.10g} %"


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit else text


def per(unit: str | None) -> str:
    return f"per {(unit or 'unit of time').removesuffix('s') or 's'}"


def plural(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def conditions(at: object) -> str:
    """Conditions such as ``temperature_c = 10, voltage = 5``."""
    if isinstance(at, Mapping):
        return ", ".join(f"{name} = {given(value)}" for name, value in at.items())
    return "" if at is None else str(at)
