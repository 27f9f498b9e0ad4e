"""Series, parallel and k-out-of-n systems of lives."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesalt.distributions.composite.combined import Accelerated, Remaining
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, Caution, whole
from bayesalt.results import Fit, Life
from bayesalt.results.recipes import combination
from bayesalt.stress.design import Conditions
from bayesalt.system.structure import Block, Leaf
from bayesalt.verdict.decision import life_of


def part(
    life: Fit | Life,
    name: str | None = None,
    *,
    at: Conditions = None,
    usage: float | None = None,
    time_unit: str | None = None,
) -> Life:
    """A part at its own conditions and usage.

    ``usage`` is the part's time that passes in one unit of the system's, whose name is
    ``time_unit``: 0.25 for a part that runs a quarter of the time, or 120 cycles an hour.
    """
    life = life_of(life, at)
    if usage is None and time_unit is not None and life.time_unit not in (None, time_unit):
        raise BayesaltError(
            f"{name or 'The part'} is timed in {life.time_unit}, not {time_unit}. Give usage=, "
            f"the number of {life.time_unit} that pass in one {time_unit}."
        )
    life = life if usage is None else life.accelerated(usage)
    return replace(life, label=name or life.label, time_unit=time_unit or life.time_unit)


def series(*lives: Fit | Life, **named: Fit | Life) -> Life:
    """Fails when any part fails. A part given by keyword takes that name."""
    parts = _parts(lives, named)
    return _system(len(parts), parts)


def parallel(*lives: Fit | Life, **named: Fit | Life) -> Life:
    """Fails when every part has failed. All parts run from the start."""
    return _system(1, _parts(lives, named))


def k_of_n(k: int, lives: Sequence[Fit | Life] | Mapping[str, Fit | Life]) -> Life:
    """Works while at least ``k`` of the parts work."""
    parts = _parts((), lives) if isinstance(lives, Mapping) else _parts([lives], {})
    if whole("k", k, 1) > len(parts):
        raise BayesaltError(f"k is {k}, but there are only {len(parts)} parts.")
    return _system(int(k), parts)


def _parts(lives: Sequence[Any], named: Mapping[str, Fit | Life]) -> list[Life]:
    if len(lives) == 1 and isinstance(lives[0], list | tuple):
        lives = lives[0]
    parts = [*map(life_of, lives), *(part(life, name) for name, life in named.items())]
    if not parts:
        raise BayesaltError("A system needs at least one part.")
    return parts


@combination
def _system(needed: int, parts: Sequence[Life]) -> Life:
    units = list(dict.fromkeys(life.time_unit for life in parts if life.time_unit))
    if len(units) > 1:
        raise BayesaltError(
            f"The parts have different units of time: {', '.join(units)}. Convert each with "
            f"part(life, usage=..., time_unit={units[0]!r})."
        )
    in_series, branches = needed == len(parts), list[Lifetime]()
    for branch in map(_branch, parts):
        # A series within a series, or a parallel within a parallel, is one longer block.
        if isinstance(branch, Block) and (
            branch.in_series if in_series else needed == branch.needed == 1
        ):
            branches += branch.parts
        else:
            branches.append(branch)
    block = Block(len(branches) if in_series else needed, branches)
    found = list(leaves(block))
    placed = _placing(found)
    marks = [str(key) for key in dict.fromkeys(map(_key, found)) if key is not None]
    horizons = [life.horizon for life in parts if life.horizon and not life.law.constant_hazard]
    return Life(
        _rebuilt(block, placed),
        time_unit=units[0] if units else None,
        source=hashlib.sha256(" ".join(marks).encode()).hexdigest()[:32] if marks else None,
        ess=min((leaf.ess for leaf in found if leaf.law.size > 1), default=None),
        horizon=min(horizons, default=None),
        warnings=tuple(dict.fromkeys(each for life in parts for each in _cautions(life))),
    )


def side_by_side(lives: Sequence[Life]) -> list[Lifetime]:
    """The lives, with their draws paired as those of a system's parts are."""
    branches = [_branch(life) for life in lives]
    placed = _placing([leaf for branch in branches for leaf in leaves(branch)])
    return [_rebuilt(branch, placed) for branch in branches]


def _placing(found: Sequence[Leaf]) -> Callable[[Leaf], Leaf]:
    """Sources are shuffled apart, since two fits made with one seed have correlated draws."""
    size, sizes = max(leaf.law.size for leaf in found), {_key(x): x.law.size for x in found}
    orders = {key: _order(index, own, size) for index, (key, own) in enumerate(sizes.items())}
    return lambda leaf: replace(leaf, order=orders[_key(leaf)])


def _branch(life: Life) -> Lifetime:
    if next(leaves(life.law), None) is not None:
        prefix = f"{life.label} / " if life.label else ""
        return _rebuilt(life.law, lambda leaf: replace(leaf, name=prefix + leaf.name))
    return Leaf(life.law, life.label, life.source, life.ess or life.size, np.arange(life.size))


def _key(leaf: Leaf) -> Hashable:
    return None if leaf.law.size == 1 else (leaf.source or id(leaf.law), leaf.law.size)


@functools.lru_cache(maxsize=1024)  # a system built part by part asks again and again
def _order(index: int, own: int, size: int) -> np.ndarray:
    if own == 1:
        return np.zeros(size, dtype=int)
    rng = np.random.default_rng([20_070_101, index])
    return np.concatenate([rng.permutation(own) for _ in range(-(-size // own))])[:size]


def _cautions(life: Life) -> Iterator[Caution]:
    for each in life.warnings:
        yield Caution(each.code, f"{life.label}: {each}") if life.label else each


def leaves(law: Lifetime) -> Iterator[Leaf]:
    """The parts within a system's lifetime; none for any other lifetime."""
    if isinstance(law, Leaf):
        yield law
    elif isinstance(law, Block):
        for each in law.parts:
            yield from leaves(each)
    elif isinstance(law, Accelerated | Remaining):
        yield from leaves(law.base if isinstance(law, Accelerated) else law.whole)


def _rebuilt(law: Lifetime, change: Callable[[Leaf], Leaf]) -> Lifetime:
    """The same diagram with each part changed, and any usage rate moved onto the parts."""
    if isinstance(law, Leaf):
        return change(law)
    if isinstance(law, Block):
        return Block(law.needed, [_rebuilt(each, change) for each in law.parts])
    if isinstance(law, Remaining):
        with np.errstate(all="ignore"):
            return Remaining(_rebuilt(law.whole, change), law.age)
    assert isinstance(law, Accelerated)
    base = _rebuilt(law.base, change)
    if any(isinstance(each, Remaining) for each in _blocks(base)):
        return Accelerated(base, law.factor)
    return _rebuilt(base, lambda leaf: replace(leaf, law=Accelerated(leaf.law, law.factor)))


def _blocks(law: Lifetime) -> Iterator[Lifetime]:
    yield law
    if isinstance(law, Block | Accelerated):
        for each in law.parts if isinstance(law, Block) else [law.base]:
            yield from _blocks(each)


def diagram(life: Life) -> Block:
    """A system's outermost block."""
    law = _rebuilt(life.law, lambda leaf: leaf) if next(leaves(life.law), None) else None
    if not isinstance(law, Block):
        raise BayesaltError("This needs a system, as series, parallel or k_of_n gives it.")
    return law
