"""Which rows are failures. A status that is not plain is asked about, never guessed."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from bayesalt.data.names import key
from bayesalt.data.numbers import readings
from bayesalt.data.table import Table, label
from bayesalt.errors import Caution, DataError


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# True or false: the argument that names the column says what true means.
_YES = _words("1 true yes y t oui vrai ja wahr si sim verdadero vero waar")
_NO = _words("0 false no n f non faux nein falsch nao falso nee onwaar")
# Words that say for themselves what became of the unit.
_FAILED = _words(
    "f fail failed failure broken broke fractured dead defaillant defaillance panne rompu "
    "ausfall ausgefallen bruch fallo falla guasto"
)
_CENSORED = _words(
    "susp suspended suspension censored rightcensored runout survived survivor unfailed notfailed "
    "nofailure stillrunning censure suspendu nonrompu durchlaufer zensiert censurado"
)
_SURVIVED = _CENSORED | _words("s c ro ok pass passed running working alive intact inservice")
_SURVIVOR_NAMES = _SURVIVED - {"s", "c", "ro"} | {"cens", "censor", "censoring"}
# Parts of the names of status columns.
_STATUS = _words("status statut cens event outcome result state etat zustand delta")

_CURE = "List the values that mean failed in failed_values=."


def _word(cell: object) -> str:
    """A status without its case, spacing and accents; True and 1.0 are both ``1``."""
    point, comma = readings(cell)
    if not np.isnan(number := comma if np.isnan(point) else point):
        return label(number)
    letters = unicodedata.normalize("NFD", key(cell))
    return "".join(c for c in letters if c != "-" and not unicodedata.combining(c)) or str(cell)


def _truth(word: str) -> str:
    return {"true": "1", "false": "0"}.get(word, word)


def failure_flags(
    table: Table, failed: str | None, censored: str | None, failed_values: object
) -> tuple[np.ndarray | None, list[Caution]]:
    """True for each failure, or None when no status column was named."""
    if failed is not None and censored is not None:
        raise DataError("Give failed= or censored=, not both.")
    column = failed if failed is not None else censored
    if column is None:
        if failed_values is not None:
            raise DataError("failed_values= needs failed=, the column that holds those values.")
        return None, []
    codes, cells = table.distinct(column)
    table.refuse_blank(column, table.blank(column) if failed_values is None else codes < 0)
    words = [_word(cell) for cell in cells]
    if failed_values is not None:
        flags, cautions = _listed(table, column, words, cells, failed_values)
        return flags[codes], cautions
    found, name = set(words), _word(column)
    if _are_fates(found) and not (found == {"f"} and failed and name in _FAILED):
        return np.isin(words, list(_FAILED))[codes], []
    if found <= _YES | _NO and ("f" not in found or found == {"t", "f"}):
        if name.removeprefix("is").removeprefix("has") in (_SURVIVOR_NAMES if failed else _FAILED):
            given, other = ("failed", "censored") if failed else ("censored", "failed")
            raise DataError(
                f"{table.origin}: {given}={column!r} contradicts the column's name. Give "
                f"{other}={column!r}, or list the values that mean failed in failed_values=."
            )
        return np.isin(words, list(_YES if failed else _NO))[codes], []
    odd = ~np.isin(words, list(_YES | _NO | _FAILED | _SURVIVED))[codes]
    problem = f"and the values {_shown(cells)} do not plainly say which units failed. {_CURE}"
    table.refuse(odd, problem, column)
    raise DataError(f"{table.origin}: {column} is the status, {problem}")


def _are_fates(words: set[str]) -> bool:
    # Without an F beside it, C might stand for "complete".
    return words <= _FAILED | _SURVIVED and ("c" not in words or bool(words & _FAILED))


def _shown(cells: Iterable[object]) -> str:
    labels = sorted({label(cell)[:30] for cell in cells})
    return ", ".join(labels[:8]) + (", …" if len(labels) > 8 else "")


def _listed(
    table: Table, column: str, words: Sequence[str], cells: Sequence[object], values: object
) -> tuple[np.ndarray, list[Caution]]:
    values = [values] if isinstance(values, str) or not isinstance(values, Iterable) else [*values]
    if not values or not all(isinstance(each, str | int | float | np.generic) for each in values):
        raise DataError(f"failed_values is {values!r}. Give a list of the values that mean failed.")
    wanted = [_truth(_word(value)) for value in values]
    flags = np.isin([_truth(word) for word in words], wanted)
    others = {word for word, flag in zip(words, flags, strict=True) if not flag}
    doubtful = others - (_SURVIVED | _NO - _FAILED)
    misspelt = any(difflib.get_close_matches(word, wanted) for word in doubtful)
    if not flags.any() and doubtful and (len(others) > 1 or misspelt or doubtful & _FAILED):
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
        words = {_word(cell) for cell in cells[:500] if cell is not None}
        title, blank = _word(name), table.blank(name)
        says_failed = any(part in title for part in _FAILED - {"f"})
        says_censored = any(part in title for part in _CENSORED | {"cens"})
        all_failed = words <= _FAILED or (
            words <= _NO if says_censored else words <= _YES and (says_failed or title == "event")
        )
        if blank.all() or (all_failed and not blank.any()):
            continue
        binary = words <= _YES | _NO
        coded = binary or blank.any() or words <= {"0", "1", "2", "3", "-1"}
        if (
            title in _FAILED - {"f"} | _CENSORED | {"status", "statut", "cens", "censor"}
            or words & _CENSORED
            or (_are_fates(words) and (words & _FAILED or words == {"s"}))
            or (coded and (says_failed or says_censored))
            or (any(map(title.__contains__, _STATUS)) and (coded or words & _SURVIVED))
        ):
            raise DataError(
                f"{table.origin}: the column {name!r} looks like a status, but was not named. "
                f"Give failed={name!r} if it marks failures, or censored={name!r} if it marks "
                "survivors. If it is no status and every unit failed, give all_failed=True."
            )
        if len(cells) == 2 and (binary or blank.any()):
            doubts.append(name)
    return tuple(doubts)
