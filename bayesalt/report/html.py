"""Sections as one self-contained page. The template escapes all text."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping, Sequence

import jinja2
from matplotlib.figure import Figure

from bayesalt.errors import Caution
from bayesalt.report.section import Plot, Section


def render(title: str, sections: Mapping[str, Section], warnings: Sequence[Caution]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayesalt", "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("report.html")
    return template.render(title=title, sections=sections, warnings=warnings, image=_image)


def _image(plot: Plot) -> str:
    figure = Figure(figsize=(7.4, 4.3), layout="constrained")
    plot.draw(figure.subplots())
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=140)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
