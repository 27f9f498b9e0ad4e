"""Every check that applies to a fit, in one call."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

from bayesalt._display import Shown
from bayesalt.checks.assumptions import equal_shape, proportional_hazards, stress_levels
from bayesalt.checks.events import trend_shape
from bayesalt.checks.model_parts import fitted_spec
from bayesalt.checks.predictive import posterior_predictive, prior_predictive
from bayesalt.checks.residual import residuals
from bayesalt.checks.result import Check, NotApplicable
from bayesalt.checks.returns import out_of_line
from bayesalt.checks.sensitivity import prior_sensitivity
from bayesalt.checks.wear import path_shape, serial_correlation, unit_scatter
from bayesalt.data import DegradationData, EventData, WarrantyData
from bayesalt.errors import BayesaltError, Caution, one_of, unknown, warn
from bayesalt.results import Estimate, Fit
from bayesalt.stress.design import Conditions

_OWN = {  # the checks that belong to one kind of data
    DegradationData: (path_shape, unit_scatter, serial_correlation),
    EventData: (trend_shape, unit_scatter),
    WarrantyData: (out_of_line,),
}
_OF_LIVES = ("residuals", "stress_levels", "equal_shape", "proportional_hazards")
# A verdict runs the checks, and its report shows them.
_DONE: WeakKeyDictionary[Fit, dict[tuple[str, int], Check]] = WeakKeyDictionary()
_QUICK_UNITS = 5000  # above this, simulating the test takes seconds


@dataclass(frozen=True, repr=False, eq=False)
class Checks(Shown, Mapping[str, Check]):
    """The checks that ran, by name. ``skipped`` gives the reason for each that did not."""

    ran: Mapping[str, Check]
    skipped: Mapping[str, str]

    def __getitem__(self, name: str) -> Check:
        if name in self.skipped:
            raise _Absent(f"The check {name} did not run. {self.skipped[name]}")
        if name not in self.ran:
            raise _Absent(unknown("check", name, self.ran))
        return self.ran[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.ran)

    def __len__(self) -> int:
        return len(self.ran)

    @property
    def flagged(self) -> list[str]:
        return [name for name, each in self.ran.items() if each.flagged]

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return tuple(caution for each in self.ran.values() for caution in each.warnings)

    def to_dict(self) -> dict[str, object]:
        ran = {name: each.to_dict() for name, each in self.ran.items()}
        return {**ran, "flagged": self.flagged, "skipped": dict(self.skipped)}

    def __repr__(self) -> str:
        skipped = (
            f"{name.replace('_', ' ').capitalize()}: not run. {reason}"
            for name, reason in self.skipped.items()
        )
        return "\n".join([*map(repr, self.ran.values()), *skipped])


class _Absent(BayesaltError, KeyError):
    __str__ = BayesaltError.__str__


def check(
    fit: Fit,
    at: Conditions = None,
    *,
    estimate: Estimate | None = None,
    only: str | Sequence[str] | None = None,
    skip: str | Sequence[str] = (),
    seed: int | None = 0,
) -> Checks:
    """Run every check that applies, and warn of those that are flagged.

    Parameters
    ----------
    at, estimate
        The answer whose sensitivity to the priors is wanted: B10 at ``at``, or any ``estimate``.
    only, skip
        Names of checks. Unless ``only`` names them, the prior predictive check needs a stated
        prior, and both predictive checks need at most 5,000 units.
    """
    spec = fitted_spec(fit)

    def sensitivity() -> Check:
        if at is None and estimate is None and spec.design.columns:
            raise NotApplicable("It needs one set of use conditions, given as at.")
        return prior_sensitivity(fit, at, estimate=estimate)

    known: dict[str, Callable[[], Check]] = {
        "prior_predictive": lambda: prior_predictive(fit, seed=seed),
        "posterior_predictive": lambda: posterior_predictive(fit, seed=seed),
        "residuals": lambda: residuals(fit, seed=seed),
        "stress_levels": lambda: stress_levels(fit),
        "equal_shape": lambda: equal_shape(fit),
        "proportional_hazards": lambda: proportional_hazards(fit),
        **{each.__name__: partial(each, fit) for own in _OWN.values() for each in own},
        "prior_sensitivity": sensitivity,
    }

    def names(given: object) -> set[str]:
        listed = given if isinstance(given, list | tuple | set) else [given]
        return {one_of("check", name, known) for name in listed}

    wanted = (set(known) if only is None else names(only)) - names(skip)
    if only is None:
        others = {each for own in _OWN.values() for each in own} - {*_OWN.get(type(spec.data), ())}
        wanted -= {each.__name__ for each in others}
        if isinstance(spec.data, EventData):
            wanted -= {*_OF_LIVES, "prior_predictive", "posterior_predictive"}
    large = only is None and len(spec.row_sources()) > _QUICK_UNITS
    ran, skipped = {}, {}
    for name in filter(wanted.__contains__, known):
        try:
            if large and name.endswith("predictive"):
                raise NotApplicable("It is slow with so many units: name it in only to run it.")
            if name == "prior_predictive" and only is None and not spec.stated:
                raise NotApplicable("No prior was stated, and the defaults are scaled to the data.")
            if seed is None or name == "prior_sensitivity":
                ran[name] = known[name]()
            else:
                done = _DONE.setdefault(fit, {})
                ran[name] = done[name, seed] = done.get((name, seed)) or known[name]()
        except NotApplicable as reason:
            skipped[name] = str(reason)
    result = Checks(ran, skipped)
    warn(result.warnings)
    return result
