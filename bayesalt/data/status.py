"""Which rows are failures. A status that is not plain is asked about, never guessed."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from bayesalt.data.headers import hints
from bayesalt.data.names import key
from bayesalt.data.numbers import readings
from bayesalt.data.table import Table, label
from bayesalt.errors import Caution, DataError, one_of


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# True or false: the argument that names the column says what true means.
YES = _words("1 true yes y t oui vrai ja wahr si sim verdadero vero waar")
NO = _words("0 false no n f non faux nein falsch nao falso nee onwaar")
# Words that say for themselves what became of the unit.
FAILED = _words(
    "f fail failed failure broken broke fractured fracture dead died defective defaillant "
    "defaillante defaillance panne enpanne rompu rompue rupture casse cassee hs ausfall "
    "ausgefallen bruch gebrochen defekt nio nok fallo falla guasto "
    "left leftcensored interval intervalcensored exact"
)
_CENSORED = _words(
    "susp suspended suspension censored right rightcensored runout survived survivor unfailed "
    "notfailed nofailure nofail stillrunning stillworking censure censuree suspendu suspendue "
    "nonrompu nonrompue survivant survecu durchlaufer zensiert suspendiert uberlebt keinausfall "
    "keinbruch nichtausgefallen censurado"
)
SURVIVED = _CENSORED | _words(
    "s c p ro ok pass passed running working alive intact inservice enservice intacte io intakt "
    "inbetrieb lauft bestanden"
)
_SURVIVOR_NAMES = SURVIVED - {"s", "c", "p", "ro", "right"} | {"cens", "censor", "censoring"}
_SIDES = _words("left leftcensored interval intervalcensored exact right rightcensored")
TICKS = _words("x × ✓ ✔ √ * → > ->")
# Parts of the names of status columns.
_STATUS = _words("status statut cens event outcome result state etat zustand delta zensur ergebnis")

_CURE = "List the values that mean failed in failed_values=."


def word_of(cell: object) -> str:
    """A status without its case, spacing and accents; True and 1.0 are both ``1``."""
    point, comma = readings(cell)
    if not np.isnan(number := comma if np.isnan(point) else point):
        return label(number)
    letters = unicodedata.normalize("NFD", key(cell))
    return "".join(c for c in letters if c not in "-." and not unicodedata.combining(c)) or str(
        cell
    )


def _truth(word: str) -> str:
    return {"true": "1", "false": "0"}.get(word, word)


def failure_flags(
    table: Table,
    failed: str | None,
    censored: str | None,
    failed_values: object = None,
    blank_status: str | None = None,
) -> tuple[np.ndarray | None, list[Caution]]:
    """True for each failure, or None when no status column was named."""
    if failed is not None and censored is not None:
        raise DataError("Give failed= or censored=, not both.")
    column = failed if failed is not None else censored
    if column is None:
        if failed_values is not None or blank_status is not None:
            raise DataError("failed_values= and blank_status= need failed=, the column of status.")
        return None, []
    codes, cells = table.distinct(column)
    blank = table.blank(column) if failed_values is None or blank_status else codes < 0
    marks = {word_of(cell) for cell in cells if cell is not None}
    if len(marks) == 1 and marks <= TICKS and failed_values is None:
        return (codes >= 0) == (failed is not None), []
    if blank_status is None:
        cure = "Fill in the value, or say what that means with blank_status=."
        table.refuse(blank, f"{column} is empty. {cure}", blank_status=("survived", "failed"))
    flags, cautions = np.full(len(table), blank_status == "failed"), list[Caution]()
    if blank_status is not None:
        one_of("blank_status", blank_status, ["survived", "failed"])
    if not blank.all():
        said = table.take(np.flatnonzero(~blank)) if blank.any() else table
        flags[~blank], cautions = _flags(said, column, failed is not None, failed_values)
    return flags, cautions


def failed_before(table: Table, column: str | None) -> np.ndarray:
    """True where the status says that a unit is left-censored."""
    return _says(table, column, "left")


def failed_between(table: Table, column: str | None) -> np.ndarray:
    return _says(table, column, "interval")


def _says(table: Table, column: str | None, side: str) -> np.ndarray:
    codes, cells = table.distinct(column) if column else (np.zeros(len(table), int), [""])
    return np.array([word_of(cell) in (side, f"{side}censored") for cell in cells])[codes]


def _flags(
    table: Table, column: str, failed: bool, failed_values: object
) -> tuple[np.ndarray, list[Caution]]:
    """``failed`` says whether true marks a failure."""
    codes, cells = table.distinct(column)
    words = [word_of(cell) for cell in cells]
    if failed_values is not None:
        flags, cautions = _listed(table, column, words, cells, failed_values)
        return flags[codes], cautions
    found, name = set(words), word_of(column)
    if are_fates(found) and not (found == {"f"} and failed and name in FAILED):
        return np.isin(words, list(FAILED))[codes], []
    if found <= YES | NO and ("f" not in found or found == {"t", "f"}):
        if name.removeprefix("is").removeprefix("has") in (_SURVIVOR_NAMES if failed else FAILED):
            given, other = ("failed", "censored") if failed else ("censored", "failed")
            raise DataError(
                f"{table.origin}: {given}={column!r} contradicts the column's name. Give "
                f"{other}={column!r}, or list the values that mean failed in failed_values=."
            )
        return np.isin(words, list(YES if failed else NO))[codes], []
    odd = ~np.isin(words, list(YES | NO | FAILED | SURVIVED))[codes]
    problem = f"and the values {_shown(cells)} do not plainly say which units failed. {_CURE}"
    table.refuse(odd, problem, column)
    raise DataError(f"{table.origin}: {column} is the status, {problem}")


def are_fates(words: set[str]) -> bool:
    # Without an F beside it, C might stand for "complete", and P for "panne".
    return words <= FAILED | SURVIVED and (not words & {"c", "p"} or bool(words & FAILED))


def _shown(cells: Iterable[object]) -> str:
    labels = sorted({label(cell)[:30] for cell in cells})
    return ", ".join(labels[:8]) + (", …" if len(labels) > 8 else "")


def _listed(
    table: Table, column: str, words: Sequence[str], cells: Sequence[object], values: object
) -> tuple[np.ndarray, list[Caution]]:
    values = [values] if isinstance(values, str) or not isinstance(values, Iterable) else [*values]
    if not values or not all(isinstance(each, str | int | float | np.generic) for each in values):
        raise DataError(f"failed_values is {values!r}. Give a list of the values that mean failed.")
    wanted = [_truth(word_of(value)) for value in values]
    flags = np.isin([_truth(word) for word in words], wanted)
    others = {word for word, flag in zip(words, flags, strict=True) if not flag}
    doubtful = others - (SURVIVED | NO - FAILED)
    misspelt = any(difflib.get_close_matches(word, wanted) for word in doubtful)
    if not flags.any() and doubtful and (len(others) > 1 or misspelt or doubtful & FAILED):
        raise DataError(
            f"{table.origin}: {column} holds {_shown(cells)}, and none of them is in "
            f"failed_values={values!r}. Check the spelling."
        )
    if not doubtful or len(others) == 1:
        return flags, []
    message = (
        f"{table.origin}: units whose {column} is any of {_shown(np.array(cells, 'O')[~flags])} "
        "are counted as survivors. If one of these means failed, add it to failed_values=."
    )
    return flags, [Caution("other_status", message)]


def unnamed_status(table: Table, used: Iterable[str]) -> tuple[str, ...]:
    """Refuse to take units as failed while a column seems to say otherwise.

    Returns the columns of yes and no, or of ticks, that could be either a status or a covariate.
    """
    doubts = []
    for name in [name for name in table.names if name not in used]:
        _, cells = table.distinct(name)
        words = {word_of(cell) for cell in cells[:500] if cell is not None}
        title, blank = word_of(name), table.blank(name)
        if (
            words <= _SIDES
            and not words & {"interval", "exact"}
            and not any(map(title.__contains__, _STATUS))
        ):
            continue  # a side of the product
        says_failed = "failure" in hints(name)
        says_censored = bool(hints(name) & {"suspension", "censor"}) or "surviv" in title
        all_failed = words <= FAILED - _SIDES or (
            words <= NO if says_censored else words <= YES and (says_failed or title == "event")
        )
        if blank.all() or (all_failed and not blank.any()):
            continue
        if "number" in hints(name) and list(cells) == list(range(1, max(len(table), 3) + 1)):
            continue  # such as "Failure no."
        binary = words <= YES | NO
        coded = binary or blank.any() or words <= {"0", "1", "2", "3", "-1"}
        if (
            title
            in FAILED - _SIDES - {"f"} | _CENSORED - _SIDES | {"status", "statut", "cens", "censor"}
            or words & _CENSORED - {"right"}
            or (are_fates(words) and (words & FAILED or words == {"s"}))
            or (coded and (says_failed or says_censored))
            or (any(map(title.__contains__, _STATUS)) and (coded or words & SURVIVED))
        ):
            raise DataError(
                f"{table.origin}: the column {name!r} looks like a status, but was not named. "
                f"Give failed={name!r} if it marks failures, or censored={name!r} if it marks "
                "survivors. If it is no status and every unit failed, give all_failed=True."
            )
        if len(cells) == 2 and (binary or blank.any()):
            doubts.append(name)
    return tuple(doubts)


def unnamed_sides(table: Table, used: Iterable[str]) -> None:
    """Refuse to take bounds as they stand while a column says on which side each is censored."""
    for name in [name for name in table.names if name not in used]:
        words = {word_of(cell) for cell in table.distinct(name)[1][:20]}
        if (
            words <= _SIDES
            and words & {"interval", "exact", "leftcensored"}
            and failed_before(table, name).any()
        ):
            raise DataError(
                f"{table.origin}: the column {name!r} looks like a status, but was not named. "
                f"Give failed={name!r}."
            )
