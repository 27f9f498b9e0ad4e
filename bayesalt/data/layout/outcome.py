"""A table's layout: how to read it, what each column is, and what is still open."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from bayesalt._types import Keywords
from bayesalt.data.layout.columns import Column
from bayesalt.data.record import Record
from bayesalt.data.table import Table


@dataclass(frozen=True)
class Question:
    """The argument ``key`` answers it: one of the reader, unless it is ``of_model``.

    One with no ``text`` is part of the next.
    """

    key: str
    text: str
    choices: Sequence[object] = ()
    of_model: bool = False
    outcomes: Sequence[str] = ()  # the tally that each choice gives


@dataclass
class Layout:
    """``kind`` is lives, counts, readings, events or warranty.

    Attributes
    ----------
    keys, parts
        The reader's arguments; and by column, its part in words.
    stresses, held
        The laws, as a study writes them, of the stresses that vary and of those that do not.
    designs, lots
        The columns that name things to compare, and those that may be pooled over.
    record
        What the keys give, with the first choice for any that is open; None if they give nothing.
    """

    table: Table
    kind: str = "lives"
    keys: Keywords = field(default_factory=dict)
    parts: dict[str, str] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    stresses: list[dict[str, str]] = field(default_factory=list)
    held: list[dict[str, str]] = field(default_factory=list)
    designs: list[str] = field(default_factory=list)
    lots: list[str] = field(default_factory=list)
    modes: str | None = None
    record: Record | None = None

    def __post_init__(self) -> None:
        self.columns = [Column(self.table, name) for name in self.table.names]

    @property
    def unused(self) -> list[str]:
        return [name for name in self.table.names if name not in self.parts]

    def spare(self, test: Callable[[Column], object] = bool) -> list[Column]:
        """The columns that have cells, and no part yet."""
        return [x for x in self.columns if x.name not in self.parts and x.cells and test(x)]

    def column(self, name: str) -> Column:
        return self.columns[self.table.names.index(self.table.find(name))]

    def take(self, key: str, column: Column, part: str) -> Column:
        self.keys[key] = column.name
        self.parts[column.name] = part
        return column

    def mark(self, columns: Iterable[Column], part: str) -> None:
        self.parts |= {each.name: part for each in columns}

    def ask(
        self, key: str, text: str, choices: Iterable[object] = (), *, of_model: bool = False
    ) -> None:
        if not of_model:
            self.keys.pop(key, None)
        if not self.asks(key):
            self.questions.append(Question(key, text, tuple(choices), of_model))

    def asks(self, key: str) -> bool:
        return any(each.key == key for each in self.questions)

    def one_of(self, key: str, columns: Sequence[Column], part: str) -> Column | None:
        """The one candidate; or a question, whose first choice then stands in."""
        if len(columns) == 1:
            return self.take(key, columns[0], part)
        names = [each.name for each in columns or self.spare(lambda x: x.numeric)]
        self.ask(key, f"Which column holds the {part}?", names)
        self.mark(columns, f"{part}?")
        return columns[0] if columns else None
