"""How results show in a notebook."""

from __future__ import annotations

from html import escape

_CELL = "padding:1px 14px 1px 0;text-align:left;vertical-align:top;background:none"
_WARNING = "border-left:3px solid #E69F00;padding-left:8px;margin:4px 0"


class Shown:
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
