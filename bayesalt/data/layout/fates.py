"""Which column says whether a unit failed, and whether its values say so beyond doubt."""

from __future__ import annotations

import re

import numpy as np

from bayesalt.data import doubts
from bayesalt.data.layout.columns import Column
from bayesalt.data.layout.outcome import Layout
from bayesalt.data.names import words
from bayesalt.data.status import FAILED, NO, SURVIVED, TICKS, YES, are_fates, word_of

_NAMES = ("status", "failure", "suspension", "survivor")
_SIDES = {"left", "right"}
_CONVENTIONS = " Minitab takes the lower value as censored, and JMP takes 0 as failed."
# Words that may make a phrase no failure, whatever else it says.
_NO_FAILURE = re.compile(
    r"no|not|non|none|never|nff|pas|sans|aucune?|ras|kein\w*|nicht|ohne|stop\w*|end\w*|eot|fin|"
    r"arret\w*|ende|beendet|abge\w*|runn\w*|run|remov\w*|withdr\w*|retir\w*|terminat\w*|still|ok|"
    r"surviv\w*|susp\w*|cens\w*|zens\w*|pass\w*|complet\w*|good|unknown|lost|lauft|service|cours"
)


def is_plain(column: Column) -> bool:
    """Whether every value says for itself what became of the unit."""
    own = column.fates
    named = column.says("status", "failure", "censor", "suspension", "mode", "comment")
    telling = (
        bool(own & FAILED and own & SURVIVED)
        or named
        or (not column.hints and (own - {"f", "s"} or len(column.table.names) < 4))
    )
    return are_fates(own) and bool(telling) and (named or not own <= _SIDES | {"s", "p", "c"})


def _may_be_status(column: Column) -> bool:
    own = column.fates
    if column.numeric and column.says("count", "maybe_count", "on_test", "time"):
        return False
    if is_plain(column):
        return True
    if column.says("time_unit", "date", "mode", "comment") or column.dated or len(own) > 8:
        return False
    if own & (FAILED | SURVIVED) - {"f", "s", "c", "p", *_SIDES}:
        return True
    if column.says("censor") or (column.says(*_NAMES) and own <= YES | NO | TICKS):
        return len(own) <= 4
    coded = column.whole or not column.numeric or "-1" in own
    return column.says("status") and coded and not column.stressed and column.words != ["condition"]


def candidates(layout: Layout) -> list[Column]:
    """Those that may be a status, by name or by value; the plainest first."""
    found = layout.spare(_may_be_status)
    return sorted(found, key=lambda x: (not is_plain(x), not x.says("failure", "suspension")))


def find(layout: Layout, times: np.ndarray, *, needed: bool = True) -> Column | None:
    """Fill in the status. Unless ``needed``, the times have marks or open ends to stand for one."""
    found = candidates(layout)
    modes = layout.spare(lambda x: x.says("mode") and not x.timed and x not in found)
    if modes and modes[0].varies:
        layout.modes = modes[0].name
        layout.mark(modes[:1], "failure mode")
    if found:
        _settle(layout, found[0], times)
        _compare(layout, *found)
        return found[0]
    if not needed:
        return None
    if modes and _from_modes(layout, modes[0], times):
        return modes[0]
    for column in layout.spare(lambda x: _may_tell(x, times)):
        text = (
            f"Does {column.name} say which units failed? If so, by which values? If every unit "
            "failed, put all_failed=True in place of these keys."
        )
        return _ask_values(layout, column, text)
    return None


def _compare(layout: Layout, status: Column, *others: Column) -> None:
    for other in others:
        if len({*zip(status.codes, other.codes, strict=True)}) == len(set(status.codes)):
            layout.mark([other], "repeats the status")
        elif is_plain(other) or not is_plain(status) or other.says("suspension", "censor"):
            names = [each.name for each in (status, *others)]
            layout.ask("failed", "Which column is the status? They disagree.", names)


def _true_means(column: Column) -> str | None:
    """The argument that takes this column, if its header says what a yes or a mark in it is."""
    if column.says("censor"):  # whose numbers differ from one program to another
        return None if column.numeric else "censored"
    fails = column.says("failure") or column.words in (["event"], ["ereignis"], ["evenement"])
    survives = column.says("suspension", "survivor")
    return None if fails == survives else "failed" if fails else "censored"


def _settle(layout: Layout, column: Column, times: np.ndarray) -> None:
    own, key = column.fates, _true_means(column)
    marks = YES | TICKS | (SURVIVED if key == "censored" else FAILED)
    if key and len(own) == 1 and own <= marks and column.blank.any():
        layout.take(key, column, "status")
        if not own <= TICKS:
            layout.keys["blank_status"] = "failed" if key == "censored" else "survived"
        return
    if is_plain(column) and not (own == {"f"} and column.says("failure")):
        layout.take("failed", column, "status")
        return
    text = f"Which values of {column.name} mean failed?"
    if key and own <= YES | NO and ("f" not in own or own == {"t", "f"}):
        if not doubts.looks_reversed(times, column.among(YES) == (key == "failed")):
            layout.take(key, column, "status")
            return
        text += " By its name, every failure would be at the last time."
    _ask_values(layout, column, text + _CONVENTIONS * (column.numeric and column.says("censor")))


def _ask_values(layout: Layout, column: Column, text: str) -> Column:
    layout.take("failed", column, "status")
    cells: list[object] = [
        int(x) if isinstance(x, float) and x.is_integer() else x for x in column.cells
    ]
    choices: list[object] = (
        [[each] for each in sorted(cells, key=str)]
        if len(cells) <= 2
        else [[x for x in cells if not _hedges(x)][:30]]
    )
    if len(cells) > 2:
        text += f" Its values are: {', '.join(map(repr, column.labels[:30]))}."
    if column.blank.any():
        text += ' And what does an empty cell mean: "failed" or "survived"?'
        layout.ask("blank_status", "", ["survived", "failed"])
    layout.ask("failed_values", text, choices)
    return column


def _hedges(cell: object) -> bool:
    return word_of(cell) in SURVIVED or any(map(_NO_FAILURE.fullmatch, words(cell)))


def _only_at_the_end(column: Column, times: np.ndarray) -> set[int]:
    """The codes of the values that several units have, all at the last time."""
    last = times >= np.nanmax(times) * (1 - doubts.NEAR)
    codes, counts = np.unique(column.codes[last], return_counts=True)
    return set(codes[counts > 1].tolist()) - set(column.codes[~last].tolist())


def _from_modes(layout: Layout, column: Column, times: np.ndarray) -> bool:
    """A failure mode is a failure, and a word such as Censored among the modes is not."""
    cells = column.table.distinct(column.name)[1]
    survived = [x for x in column.cells if word_of(x) in SURVIVED - {"c", "p", "s", "right"}]
    failed = [x for x in column.cells if x not in survived]
    at_end = [cells[code] for code in _only_at_the_end(column, times) if cells[code] in failed]
    unclear = [x for x in failed if _hedges(x) or word_of(x) in NO - {"f"}]
    if unclear or at_end or not failed:
        _ask_values(layout, column, f"Which values of {column.name} mean failed?")
    elif survived or column.blank.any():
        layout.take("failed", column, "status and failure mode")
        layout.keys["failed_values"] = failed
        if column.blank.any():
            layout.ask(
                "blank_status",
                f"Did the units with an empty {column.name} survive?",
                ["survived", "failed"],
            )
    return "failed" in layout.keys


def _may_tell(column: Column, times: np.ndarray) -> bool:
    """With no status in sight: whether this column could be one."""
    known = column.names_units or column.dated or column.stressed or column.timed
    if known or column.holds_levels or column.says("lot", "design", "profile"):
        return False
    if column.numeric:
        return (column.fates <= {"0", "1"} and (column.varies or bool(column.blank.any()))) or (
            len(column.fates) == 2 and bool(_only_at_the_end(column, times))
        )
    two_valued = len(column.fates) + column.blank.any() == 2
    return (
        column.says("comment")
        or two_valued
        or bool(_only_at_the_end(column, times))
        or any(map(_hedges, column.cells[:500]))
    )
