"""How a life was made, so that a verdict can find its fits, or make it again from others."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ParamSpec, TypeVar, cast

from bayesalt._types import Keywords
from bayesalt.errors import quietly

P = ParamSpec("P")
M = TypeVar("M", bound="Made")


class Posterior:
    """What every recipe starts from."""

    source: str


class Made:
    """A dataclass that may keep its recipe."""

    if TYPE_CHECKING:

        @property
        def _recipe(self) -> Recipe | None: ...

        @property
        def source(self) -> str | None: ...


@dataclass(frozen=True, eq=False)
class Recipe:
    """A call. If ``side_by_side``, the lives in it run on the clock of the life that it gives."""

    function: Callable[..., Made]
    arguments: tuple[object, ...]
    keywords: Keywords
    side_by_side: bool = False

    def ingredients(self) -> list[Made | Posterior]:
        found: list[Made | Posterior] = []
        _changed((self.arguments, self.keywords), found.append)
        return found


def recorded(function: Callable[P, M], side_by_side: bool = False) -> Callable[P, M]:
    """Let the life that ``function`` returns keep the call."""

    @functools.wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> M:
        copies = _changed((arguments, keywords), lambda same: same)
        recipe = Recipe(call, *cast(tuple[tuple[object, ...], Keywords], copies), side_by_side)
        return replace(function(*arguments, **keywords), _recipe=recipe)  # type: ignore[type-var]

    return call


def combination(function: Callable[P, M]) -> Callable[P, M]:
    """As ``recorded``, for lives that run side by side."""
    return recorded(function, side_by_side=True)


def posteriors(life: Made) -> Iterator[Posterior]:
    for each in life._recipe.ingredients() if life._recipe else ():
        yield from posteriors(each) if isinstance(each, Made) else [each]


def sources(life: Made) -> Iterator[str]:
    """The mark of a life, and of all that it was made from."""
    waiting: list[Made | Posterior] = [life]
    while waiting:
        if (each := waiting.pop()).source:
            yield each.source
        if isinstance(each, Made) and each._recipe:
            waiting += each._recipe.ingredients()


def remade(life: M, others: Mapping[Posterior, Posterior]) -> M:
    """The same life, with ``others`` in place of some of its fits."""
    if (recipe := life._recipe) is None or not any(each in others for each in posteriors(life)):
        return life

    def other(each: Made | Posterior) -> Made | Posterior:
        return remade(each, others) if isinstance(each, Made) else others.get(each, each)

    arguments = cast(tuple[object, ...], _changed(recipe.arguments, other))
    with quietly():
        return cast(
            M, recipe.function(*arguments, **cast(Keywords, _changed(recipe.keywords, other)))
        )


def _changed(value: object, change: Callable[[Made | Posterior], object]) -> object:
    if isinstance(value, Made | Posterior):
        return change(value)
    if type(value) is dict:
        return {key: _changed(each, change) for key, each in value.items()}
    if type(value) is list or type(value) is tuple:
        return type(value)(_changed(each, change) for each in value)
    return value
