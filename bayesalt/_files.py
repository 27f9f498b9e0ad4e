"""Opening files within limits, and writing them so that none is ever left half written."""

from __future__ import annotations

import csv
import os
import re
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bayesalt._deferred import pd
from bayesalt.errors import BayesaltError, DataError

_FORMULA = re.compile(r"\s*[-+=@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d*\.?\d+([eE][-+]?\d+)?")


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise DataError(f"{path!r} is not the name of a file.")
    return Path(os.path.expanduser(path))


def readable(path: object, most_bytes: int) -> Path:
    """The path of an ordinary file that can be opened and is within the limit."""
    file = as_path(path)
    try:
        status = file.stat()
        if stat.S_ISREG(status.st_mode):
            file.open("rb").close()
    except OSError as error:
        raise DataError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if file.is_dir() else "a device or a pipe"
        raise DataError(f"{path}: is {kind}, so it cannot be read. Name a file.")
    if status.st_size > most_bytes:
        raise DataError(
            f"{path}: has {status.st_size / 2**20:,.0f} MiB, and the limit for this kind of file "
            f"is {most_bytes / 2**20:,.0f} MiB. Check that it is the right file."
        )
    return file


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path to write, and move it over ``path`` once it is whole."""
    target = Path(os.path.realpath(as_path(path)))  # a link stays a link
    temporary = target.parent / f".{target.name[:40]}.{uuid.uuid4().hex[:8]}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise OSError("it is not an ordinary file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise BayesaltError(
            f"{path}: cannot be written ({error.strerror or error}). "
            "Choose another place, or free this one."
        ) from error


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_bytes(path: str | os.PathLike[str], content: bytes) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(content)


def csv_text(frame: pd.DataFrame) -> str:
    """A DataFrame as CSV in which a spreadsheet finds no formula: risky text gets a leading '."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
        return f"'{cell}" if risky else cell

    # Quoting all text keeps a ; or a tab from starting a cell under other regional settings.
    plain = frame.astype(object).map(inert).rename(columns=inert)
    return str(plain.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC))
