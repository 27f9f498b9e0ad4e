"""A request for a plan, which can be tried at other stresses and with other arguments."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import Generic, TypeVar, cast

from bayesalt import _format
from bayesalt._types import Keywords
from bayesalt.errors import BayesaltError, quietly, warn
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.knowledge import gather
from bayesalt.plan.core.known import Known
from bayesalt.plan.core.procedure import Procedure
from bayesalt.plan.core.stress_ranges import NO_GOOD, Rank, fixed_levels, ranges_in, search
from bayesalt.verdict import Requirement

A = TypeVar("A", bound=Answer)
P = TypeVar("P", bound=Procedure)
_DOUBTS = ("collapsed_weights", "pass_lowers_belief", "verdict_withheld")
_FAIR_ODDS = 1 / 3  # the least assurance of a test worth choosing, over P(met) before it
_TRIES = 3  # of the best candidates, if the first is not confirmed


@dataclass(frozen=True)
class Advice:
    """A request that works: the ``changes`` to the arguments, and the ``plan`` that they give."""

    words: str
    changes: Keywords
    plan: Procedure

    def __str__(self) -> str:
        text = f"{self.words}: {self.plan._instruction}"
        if self.plan.assurance is None or not self.plan.needed:
            return text
        return f"{text} The chance of passing is {_format.probability(self.plan.assurance, 2)}."

    def to_dict(self) -> dict[str, object]:
        changes = {k: asdict(v) if k == "requirement" else v for k, v in self.changes.items()}
        return {"sentence": str(self), "changes": changes, "plan": self.plan.to_dict()}


class NoPlan(BayesaltError):
    """The request makes sense, but no test fulfils it. ``advice`` lists requests that work."""

    key = "plan"  # where results.json would have held the plan

    def __init__(self, reason: str, advice: Sequence[Advice] = ()) -> None:
        super().__init__(" ".join([reason, *map(str, advice)]))
        self.reason, self.advice = reason, tuple(advice)

    def to_dict(self) -> dict[str, object]:
        advice = [each.to_dict() for each in self.advice]
        return {"sentence": self.reason, "possible": False, "advice": advice}


def doubts(answer: Answer) -> Rank:
    """All 0 for a test that can be chosen: it has no warning of its own, and fair odds."""
    if not isinstance(answer, Procedure):
        return 0, 0
    own = set(answer.warnings) - set(answer._knowledge.warnings)
    producer, chance = answer._knowledge.producer, answer.assurance or 0.0
    unfair = max(_FAIR_ODDS * producer.met_now - chance, 0.0) if producer else 0.0
    return sum(each.code in _DOUBTS for each in own), unfair


@dataclass(frozen=True, eq=False)
class Request(Generic[A]):
    """``planner`` takes what is known and ``arguments``. The least ``rank`` chooses the stress.

    ``confirm`` takes a last and slower look at the answer that is chosen, and may plan it again.
    """

    planner: Callable[..., A]
    rank: Callable[[A], Rank]
    need: Requirement
    known: Known
    arguments: Keywords
    confirm: Callable[[A, Callable[[Background], A]], A] | None = None

    @cached_property
    def knowledge(self) -> Background:
        """For a request with no range of stress."""
        return gather(self.need, self.known)

    def changed(self, **changes: object) -> Request[A]:
        arguments: Keywords = self.arguments | changes
        need = arguments.pop("requirement", self.need)
        known = replace(self.known, test_at=arguments.pop("test_at", self.known.test_at))
        other = replace(self, need=need, known=known, arguments=arguments)
        if "knowledge" in vars(self) and not {"requirement", "test_at"} & set(changes):
            vars(other)["knowledge"] = self.knowledge
        return other

    def answer(self) -> A:
        """With its warnings raised."""
        with quietly():
            found = self._solved()
        warn(found.warnings)
        return found

    def attempt(self) -> A | None:
        with quietly():
            try:
                return self._solved()
            except NoPlan:
                return None

    def _solved(self) -> A:
        if not (ranges := ranges_in(self.known)):
            return self._confirmed(self.planner(self.knowledge, **self.arguments))
        fixed, found = fixed_levels(self.known), []

        def rank(levels: dict[str, float]) -> Rank:
            other = self.changed(test_at={**fixed, **levels})
            if (answer := other._drafted()) is None:
                return NO_GOOD
            found.append(((*doubts(answer), *self.rank(answer)), other, answer))
            return found[-1][0]

        search(ranges, rank)
        doubted = []
        for _, other, answer in sorted(found, key=lambda each: each[0])[: 2 * _TRIES]:
            with suppress(NoPlan):
                if doubts(confirmed := other._confirmed(answer)) <= doubts(answer):
                    return confirmed
                doubted.append(confirmed)
        if doubted:
            return doubted[0]
        spans = (
            f"{k} from {_format.given(a)} to {_format.given(b)}" for k, (a, b) in ranges.items()
        )
        raise NoPlan(f"No test of this size can succeed with {' and '.join(spans)}.")

    def _drafted(self) -> A | None:
        try:
            return self.planner(self.knowledge, **self.arguments)
        except NoPlan:
            return None

    def _confirmed(self, answer: A) -> A:
        again = partial(self.planner, **self.arguments)
        return self.confirm(answer, again) if self.confirm else answer

    def first_that_works(
        self: Request[P],
        ladder: Iterable[tuple[str, Keywords]],
        accept: Callable[[P], bool] = lambda plan: True,
    ) -> list[Advice]:
        """The first step that gives a plan free of doubts; or else the one with the least."""

        def drafts() -> Iterator[tuple[Request[P], Advice]]:
            doubtful = []
            for words, changes in ladder:
                other = self.changed(**changes)
                if (plan := other._drafted()) is not None and accept(plan):
                    doubtful.append((other, Advice(words, changes, plan)))
                    if not any(doubts(plan)):
                        yield doubtful.pop()
            yield from sorted(doubtful, key=lambda each: doubts(each[1].plan))

        with quietly():
            for other, draft in islice(drafts(), _TRIES):
                with suppress(NoPlan):
                    if accept(plan := other._confirmed(cast(P, draft.plan))):
                        return [replace(draft, plan=plan)]
        return []
