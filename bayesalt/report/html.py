"""Sections as one self-contained page. The template escapes all text."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Mapping, Sequence

import jinja2
from markupsafe import Markup

from bayesalt.errors import Caution, ignoring, silently
from bayesalt.report.section import Headline, Plot, Section


def render(
    title: str, headline: Headline, sections: Mapping[str, Section], cautions: Sequence[Caution]
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayesalt", "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["soft"] = _soft
    return environment.get_template("report.html").render(
        title=title,
        headline=headline,
        sections=sections,
        warnings=cautions,
        image=_image,
        headings=lambda rows: list(dict.fromkeys(heading for row in rows for heading in row)),
    )


def _soft(cell: object) -> Markup:
    """A cell whose long words may break, so that no table outgrows the page."""
    text = str(cell).replace("\0", "")
    if len(text) <= 11:
        text = text.replace(" ", "\N{NO-BREAK SPACE}")
    pieces = re.sub(r"_(?=\S{8})|[^\s_]{16}(?=[^\s_]{4})", "\\g<0>\0", text).split("\0")
    return Markup("<wbr>").join(pieces)


def _image(plot: Plot) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.4, 4.2), layout="constrained")
    with silently(), ignoring("Glyph .* missing"):  # the warnings that matter are on the page
        plot.draw(figure.subplots())
        figure.savefig(buffer := io.BytesIO(), format="png", dpi=150)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
