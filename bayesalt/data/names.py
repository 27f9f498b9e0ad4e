"""Names as people type them: case, spacing and underscores make no difference."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import TypeVar

from bayesalt.errors import BayesaltError

_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ud800-\udfff]"
)
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


T = TypeVar("T")


def tidy(text: str) -> str:
    """Text without control characters, invisible marks or needless space."""
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    return unicodedata.normalize("NFC", _BLANKS.sub(" ", _INVISIBLE.sub("", text))).strip()


def key(name: object) -> str:
    """What two spellings of one name share."""
    plain = unicodedata.normalize("NFKC", tidy(str(name))).casefold()
    return plain.removeprefix("# ").replace(" ", "").replace("_", "")  # NumPy writes "# name"


def words(text: object) -> list[str]:
    """The words of a header or a cell, in lower case and without accents."""
    letters = unicodedata.normalize(
        "NFKD", tidy(str(text)).replace("Δ", "delta ").replace("∆", "delta ")
    )
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", plain).replace("œ", "oe").casefold()
    return re.findall(r"[^\W\d_]+|#", re.sub(r"\bs/n\b", "sn", plain))


def match(name: object, known: Iterable[str]) -> str | None:
    """The known name that ``name`` spells. An exact match wins; two loose ones are no match."""
    known = list(known)
    if not isinstance(name, str):
        return None
    if name in known:
        return name
    found = [each for each in known if key(each) == key(name)]
    return found[0] if len(found) == 1 else None


def respelled(values: Mapping[str, T], known: Iterable[str]) -> dict[str, T]:
    """A mapping whose keys are spelt as the known names that they match. Others stay."""
    known, result = list(known), {}
    for name, value in values.items():
        if (spelling := match(name, known) or name) in result:
            raise BayesaltError(f"{spelling} is given twice, in two spellings. Give it once.")
        result[spelling] = value
    return result
