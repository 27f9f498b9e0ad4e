"""Each plot of a report, drawn once, for the page and for a file of its own."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from bayesalt._files import write_bytes
from bayesalt.errors import BayesaltError, ignoring, silently
from bayesalt.report.section import Plot, Section

_MAKER = "bayesalt report"


@dataclass(frozen=True)
class Picture:
    section: str
    file: str
    caption: str
    png: bytes


def pictures(sections: Mapping[str, Section]) -> list[Picture]:
    """Numbered in the order of the page. Of a user's text, a file's name takes letters alone."""
    plots = [(key, plot) for key, section in sections.items() for plot in section.plots]
    found = []
    for number, (key, plot) in enumerate(plots, 1):
        words = re.findall(r"[a-z0-9]{1,16}", re.split(r"[.:,] ", plot.caption)[0].lower())
        name = "-".join([f"{number:02d}", *(words[:6] or [key])])
        found.append(Picture(key, f"{name}.png", plot.caption, _png(plot)))
    return found


def _png(plot: Plot) -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.4, 4.2), dpi=150, layout="constrained")
    with silently(), ignoring("Glyph .* missing"):  # the warnings that matter are on the page
        plot.draw(figure.subplots())
        # savefig would draw it twice.
        FigureCanvasAgg(figure).print_png(
            buffer := io.BytesIO(), metadata={"Software": _MAKER}, pil_kwargs={"compress_level": 3}
        )
    return buffer.getvalue()


def write(folder: Path, drawn: Sequence[Picture]) -> None:
    """Figures of an earlier run must not pass for this one's. Other files are left alone."""
    for picture in drawn:
        write_bytes(folder / picture.file, picture.png)
    for path in set(folder.glob("[0-9][0-9]*-*.png")) - {folder / each.file for each in drawn}:
        try:
            with path.open("rb") as file:
                ours = _MAKER.encode() in file.read(200)
            if ours:
                path.unlink()
        except OSError as error:
            raise BayesaltError(
                f"{path}: is left from an earlier run, and cannot be removed ({error.strerror}). "
                "Delete it."
            ) from None
