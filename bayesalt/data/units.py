"""Units of measurement, as they stand in headers and in cells."""

from __future__ import annotations

import re
from collections.abc import Sequence

from bayesalt.data.names import words
from bayesalt.data.numbers import is_number, without_mark

_CLOCK = {
    "s": (1.0, "s sec secs second seconds seconde secondes sek sekunde sekunden"),
    "min": (60.0, "min mins minute minutes minuten"),
    "h": (3600.0, "h hr hrs hour hours heure heures std stunde stunden"),
    "days": (86_400.0, "d day days jour jours tag tage tagen"),
    "weeks": (604_800.0, "wk wks week weeks semaine semaines woche wochen"),
    "months": (2_629_800.0, "month months mois monat monate monaten"),
    "years": (31_557_600.0, "y yr yrs year years ans annees jahr jahre jahren"),  # of 365.25 days
}
_USAGE = {
    "cycles": "cycle cycles cyc zyklen zyklus lastwechsel lastspiele schwingspiele",
    "kilocycles": "kilocycles kcycles",
    "megacycles": "megacycles",
    "kilohours": "kilohours",
    "km": "km kilometer kilometers kilometres",
    "miles": "mi miles",
    "revolutions": "revolutions revs umdrehungen tours",
    "operations": "operations actuations schaltspiele schaltungen manoeuvres",
}
SECONDS = {word: seconds for seconds, names in _CLOCK.values() for word in names.split()}
TIME_UNITS = {word: unit for unit, (_, names) in _CLOCK.items() for word in names.split()}
TIME_UNITS |= {word: unit for unit, names in _USAGE.items() for word in names.split()}
_SCALES = {"c": "C", "degc": "C", "celsius": "C", "k": "K", "kelvin": "K", "degk": "K"}
_SCALES |= {"f": "F", "degf": "F", "fahrenheit": "F"}
_FACTORS = "thousand thousands million millions k x e tausend millionen milliers mio tsd"
_OTHER = re.compile(r"[µμmkMG]?(?:[mgVAWNΩ]|Hz|Pa|bar|Nm)|ksi|psi|lbf?|rpm|% ?(?:RH|rh|rF|HR)?")
_QUANTITY = re.compile(
    r"(?P<number>[<>≤≥]? ?[-+−]?[\d.,' ]*\d\+?) ?(?P<unit>[^\d\s+][^\d+]{0,14})(?P<mark>\+?)"
)


def time_unit_in(text: object) -> str | None:
    """The one unit of time or use that a header names, unless it scales that unit."""
    found, plain = words(text), re.sub(r"\bh+:mm(:ss)?\b", "h", str(text))
    if set(found) & set(_FACTORS.split()) or re.search(r"10[0^³⁶]|1e\d", plain):
        return None
    # A single letter is a unit in brackets or at the end, and not in "F or S" or "S-N".
    last = re.search(
        r"(?:[(\[]|^|_|/ ?|\bin )([sdy])[)\]]?$|(?<![^\W\d_])([hH])(?![^\W\d_])|[a-z](H)$", plain
    )
    names = [word for word in found if len(word) > 1] + (
        [last[last.lastindex or 0].lower()] if last else []
    )
    units = {TIME_UNITS[word] for word in names if word in TIME_UNITS}
    # German joins the unit to what it measures, as in Betriebsstunden.
    units |= {
        TIME_UNITS[end] for end in ("stunden", "zyklen") for word in found if word.endswith(end)
    }
    units -= {"min"} if len(units) > 1 else set()  # as in "min hours"
    return units.pop() if len(units) == 1 else None


def scale_in(text: object) -> str | None:
    """The one scale of temperature that a header or a unit names: C, K or F."""
    found = {_SCALES[word] for word in words(str(text).replace("º", "°")) if word in _SCALES}
    return found.pop() if len(found) == 1 else None


def is_unit(text: str) -> bool:
    plain = re.sub(r"^(°|º|deg\.? |degrees |grad )", "", text.strip(" ."), flags=re.I).strip()
    return (
        bool(_OTHER.fullmatch(plain))
        or plain.casefold() in (*TIME_UNITS, *_SCALES, "")
        or plain == "℃"
    )


def quantity(cell: object) -> tuple[str, str] | None:
    """The number and the unit in a cell such as ``120 h``. The number keeps a censoring mark."""
    if not isinstance(cell, str) or not (found := _QUANTITY.fullmatch(cell)):
        return None
    number, unit = found["number"] + found["mark"], found["unit"].strip()
    return (number, unit) if is_number(number) and is_unit(unit) else None


def bare_number(cell: object) -> object:
    """A cell without its unit and its censoring mark."""
    return without_mark((quantity(cell) or [cell])[0])[0]


def common_unit(units: Sequence[str]) -> tuple[str, list[float]] | None:
    """The first of some units, and the size of each in it; None if they cannot be converted."""
    names = [TIME_UNITS.get(each.casefold().rstrip(".")) or each for each in units]
    names = [f"°{scale}" if (scale := scale_in(each)) else each for each in names]
    if len(set(names)) == 1:
        return names[0], [1.0] * len(names)
    if set(names) <= set(SECONDS):
        return names[0], [SECONDS[each] / SECONDS[names[0]] for each in names]
    return None
