"""How results show in a notebook."""

from __future__ import annotations

import codecs
import sys
import unicodedata
from html import escape

SPELT_OUT = "bayesalt.spelt_out"  # a handler of encoding errors
_PLAIN = {"−": "-", "–": "-", "∞": "inf", "≥": ">=", "≤": "<=", "→": "->", "±": "+/-", "…": "..."}
_PLAIN |= {"°": "deg ", "·": "*", "“": '"', "”": '"', "\u2044": "/", "²": "^2", "³": "^3"}

_CELL = "padding:1px 14px 1px 0;text-align:left;vertical-align:top;background:none"
_WARNING = "border-left:3px solid #E69F00;padding-left:8px;margin:4px 0"


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """A sign that a console lacks keeps its meaning: a − b must not become a ? b."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    parts = (_PLAIN.get(x, x) for x in unicodedata.normalize("NFKD", character))
    text = (
        name.split()[-1].lower().replace("lamda", "lambda")
        if name.startswith("GREEK")
        else "".join(parts)
    )
    return _PLAIN.get(character) or text.encode("ascii", "ignore").decode() or "?", error.start + 1


codecs.register_error(SPELT_OUT, _spelt_out)


class Printable:
    """Prints its ``repr`` in the signs that the console has."""

    def __str__(self) -> str:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return repr(self).encode(encoding, SPELT_OUT).decode(encoding)


class Shown(Printable):
    """Shows the lines of ``repr`` as HTML: ``name: value`` as a table row, and warnings marked."""

    def _repr_html_(self) -> str:
        rows, warnings = [], []
        for line in repr(self).splitlines():
            name, colon, value = map(escape, line.partition(": "))
            if name == "Warning":
                warnings.append(f'<p style="{_WARNING}"><b>Warning.</b> {value}</p>')
            elif colon and len(name) < 70:
                rows.append(f'<th style="{_CELL}">{name}</th><td style="{_CELL}">{value}</td>')
            else:
                style = f"{_CELL};white-space:pre-wrap" + (
                    ";font-family:monospace" * ("  " in line)
                )
                rows.append(f'<td colspan="2" style="{style}">{escape(line)}</td>')
        table = "".join(f'<tr style="background:none">{row}</tr>' for row in rows)
        return f'<table style="margin-left:0">{table}</table>{"".join(warnings)}'
