"""The report's own page, taken apart so that the app can set its forms and figures among it.

The report escapes all text, so a tag that is looked for here is never a user's.
"""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources

from markupsafe import Markup

from bayesalt.app.words import in_page


@dataclass(frozen=True)
class Part:
    """A section, and the number and caption of each of its figures."""

    key: str
    body: Markup
    figures: list[tuple[int, str]]


def style() -> str:
    template = resources.files("bayesalt.report").joinpath("report.html")
    return _inside("style", template.read_text(encoding="utf-8"))


def header(page: str) -> Markup:
    """The verdict, its figures and the warnings."""
    return _reworded(re.sub(r"(?s)<h1>.*?</h1>|<nav>.*?</nav>", "", _inside("header", page)))


def contents(page: str) -> Markup:
    """Its anchors are set apart from the names of the fields."""
    return Markup(_inside("nav", page).replace('href="#', 'href="#report-'))


def parts(page: str, figures: Sequence[Sequence[str]]) -> list[Part]:
    """``figures`` has the section's key and the caption of each."""
    return [
        Part(
            key, _reworded(body), [(n, text) for n, (own, text) in enumerate(figures) if own == key]
        )
        for key, body in re.findall(r'(?s)<section id="([^"]*)">(.*?)</section>', page)
    ]


def _inside(tag: str, page: str) -> str:
    return page.partition(f"<{tag}>")[2].partition(f"</{tag}>")[0]


def _reworded(body: str) -> Markup:
    """Advice stands in paragraphs and lists. Tables and the study's listing stay as they are."""

    def reword(found: re.Match[str]) -> str:
        return found[1] + html.escape(in_page(html.unescape(found[2])))

    return Markup(re.sub(r"(<p>|<li>)([^<]*)", reword, body))
