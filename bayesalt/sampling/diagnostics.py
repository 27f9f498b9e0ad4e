"""Judging a run, in plain words."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from bayesalt.errors import Caution


@dataclass(frozen=True)
class Run:
    """Unconstrained points by chain and draw, and how far they can be trusted."""

    method: str
    points: np.ndarray
    diagnostics: dict[str, float]
    statistics: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def effective(self) -> float:
        return min(self.diagnostics["ess_bulk"], self.diagnostics["ess_tail"])


def is_sound(run: Run) -> bool:
    """Whether a run fails no check, beyond what so few draws would fail by any method."""
    failed, total = {caution.code for caution in shortfalls(run)}, run.points[..., 0].size
    if total < 2000 and run.effective > total / 5:
        failed.discard("few_draws")
        if run.diagnostics["r_hat"] < 1 + 20 / total:
            failed.discard("r_hat")
    return not failed


def may_miss_a_tail(run: Run) -> bool:
    """Weights that are all small can show a large k, and are harmless."""
    return run.diagnostics.get("pareto_k", 0) > 0.7 and run.diagnostics["largest_weight"] > 10


def shortfalls(run: Run) -> list[Caution]:
    """A caution for each check that the run fails."""
    found, cautions = run.diagnostics, []
    if found["r_hat"] > 1.01:
        message = (
            f"The chains disagree (R-hat {found['r_hat']:.3f}, above 1.01), so the intervals "
            "cannot be trusted. Ask for more draws, or give narrower priors."
        )
        cautions.append(Caution("r_hat", message))
    if (effective := run.effective) < 400:
        message = (
            f"The run is worth only {effective:.0f} independent draws, so the ends of the "
            "intervals are rough. Ask for more draws."
        )
        cautions.append(Caution("few_draws", message))
    if found.get("divergences"):
        message = (
            f"The sampler diverged {found['divergences']:.0f} times, so it may have missed part "
            "of the posterior. Raise target_accept toward 0.99, or give narrower priors."
        )
        cautions.append(Caution("divergences", message))
    if found.get("modes", 1) > 1 and run.method == "nuts":
        message = (
            f"The posterior has {found['modes']:.0f} separate peaks, and NUTS may miss one or "
            'weigh them wrongly. Compare with method="direct", or rule one out by a prior.'
        )
        cautions.append(Caution("several_modes", message))
    if may_miss_a_tail(run):
        message = (
            f"The direct method may have missed a tail of the posterior (Pareto k "
            f'{found["pareto_k"]:.2f}, above 0.7). Use method="nuts".'
        )
        cautions.append(Caution("pareto_k", message))
    return cautions
