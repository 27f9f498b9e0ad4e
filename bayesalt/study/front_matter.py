"""``[report]``: whose report it is, and what its tables show."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from bayesalt.errors import BayesaltError, fraction, positive
from bayesalt.study.arguments import Keys, check_keys

_LABELS = {"date": "Date", "author": "Author", "part": "Part", "test": "Test reference"}
_MOST = 200  # rows of a table


@dataclass(frozen=True)
class FrontMatter:
    """``fractions`` and ``times`` are empty unless the study chose them."""

    about: Mapping[str, str] = field(default_factory=lambda: {"date": str(datetime.date.today())})
    confidence: float = 0.9
    fractions: tuple[float, ...] = ()
    times: tuple[float, ...] = ()

    @classmethod
    def of(cls, table: Keys, required: object) -> FrontMatter:
        """``required`` is the confidence of the study's requirement, if that is a valid one."""
        check_keys(table, [*_LABELS, "confidence", "p", "times"])
        about = dict(cls().about)
        for key in (key for key in _LABELS if key in table):
            if isinstance(table[key], bool) or not isinstance(
                table[key], str | int | datetime.date
            ):
                raise BayesaltError(f"{key} is {table[key]!r}, but must be text in quotes.")
            about[key] = str(table[key])
        valid = isinstance(required, float) and 0.5 <= required < 1
        confidence = fraction("confidence", table.get("confidence", required if valid else 0.9))
        if confidence < 0.5:
            raise BayesaltError(f"confidence is {confidence}, but must be 0.5 or more.")
        if valid and confidence != required:
            raise BayesaltError(
                f"confidence is {confidence}, but [requirement] has {required}. A report has one "
                "confidence: give it in [requirement] alone."
            )
        return cls(about, confidence, fractions_in(table), times_in(table))

    @property
    def labelled(self) -> dict[str, str]:
        return {_LABELS[key]: text for key, text in self.about.items()}


def fractions_in(table: Keys) -> tuple[float, ...]:
    return tuple(dict.fromkeys(fraction("p", each) for each in _listed(table, "p")))


def times_in(table: Keys) -> tuple[float, ...]:
    return tuple(dict.fromkeys(positive("times", each) for each in _listed(table, "times")))


def _listed(table: Keys, key: str) -> list[object]:
    value = table.get(key, [])
    values = list(value) if isinstance(value, list | tuple) else [value]
    if len(values) > _MOST:
        raise BayesaltError(f"{key} has {len(values):,} values. List at most {_MOST}.")
    return values
