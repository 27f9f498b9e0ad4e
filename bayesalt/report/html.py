"""Sections as one self-contained page. The template escapes all text."""

from __future__ import annotations

import base64
import re
from collections.abc import Mapping, Sequence

import jinja2
from markupsafe import Markup

from bayesalt.errors import Caution
from bayesalt.report.cells import Cell
from bayesalt.report.figures import Picture
from bayesalt.report.section import Headline, Section, headings


def render(
    title: str,
    headline: Headline,
    sections: Mapping[str, Section],
    cautions: Sequence[Caution],
    pictures: Sequence[Picture],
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
        sections={k: x for k, x in sections.items() if x.text or x.table or x.plots or x.listing},
        warnings=[each for each in cautions if each not in headline.facts.values()],
        pictures=pictures,
        address=_address,
        headings=headings,
    )


def _soft(cell: object) -> Markup:
    """A cell whose long words may break, so that no table outgrows the page."""
    text = str(cell).replace("\0", "")
    if len(text) <= (15 if isinstance(cell, Cell) else 11):
        text = text.replace(" ", "\N{NO-BREAK SPACE}")
    text = text.replace(" %", "\N{NO-BREAK SPACE}%")
    pieces = re.sub(r"_(?=\S{8})|[^\s_]{16}(?=[^\s_]{4})", "\\g<0>\0", text).split("\0")
    return Markup("<wbr>").join(pieces)


def _address(picture: Picture) -> str:
    return "data:image/png;base64," + base64.b64encode(picture.png).decode()
