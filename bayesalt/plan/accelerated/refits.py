"""Checking the design of an accelerated test by simulating it and fitting each result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import special

from bayesalt import _format, models
from bayesalt._deferred import pd
from bayesalt.data import read_life
from bayesalt.errors import BayesaltError, Caution, one_of, silently, warn, whole
from bayesalt.plan.accelerated.layouts import Layout, Scatter
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.arguments import count_up_to
from bayesalt.sampling import sample
from bayesalt.sampling.progress import progress
from bayesalt.stress import InversePower

Refit: TypeAlias = tuple[float, float, float]  # ln B-life in use, and its 90 % interval


@dataclass(frozen=True, repr=False, kw_only=True)
class DesignCheck(Answer):
    """How far the estimate of ln B-life fell from the truth in ``runs`` simulated tests.

    ``error`` is the root mean square, to set beside the design's ``standard_error``. ``coverage``
    is that of the 90 % interval. ``unfitted`` runs had too few failures, and are left out.
    """

    runs: int
    method: str
    standard_error: float
    error: float
    bias: float
    coverage: float
    unfitted: int

    @property
    def sentence(self) -> str:
        return (
            f"In {self.runs:,} simulated tests, refitted by {self.method}, ln B-life had an error "
            f"of {self._show('error', 'number')}, against {self.standard_error:.4g} in the design."
        )

    def _figures(self) -> dict[str, str | None]:
        return {
            "Simulated error of ln B-life": self._show("error", "number"),
            "Simulated bias of ln B-life": self._show("bias", "number"),
            "Simulated coverage of the 90 % interval": self._show("coverage"),
            "Simulated tests with too few failures": f"{self.unfitted:,} of {self.runs:,}",
        }


def simulate(
    layout: Layout,
    units: Sequence[int],
    p: float,
    promised: float,
    runs: int,
    method: str,
    seed: int | None,
) -> DesignCheck:
    """``units`` has a count for each level. Log times are measured from the test's end."""
    runs = count_up_to("runs", runs, 10, 100_000)
    refit = {"likelihood": _by_likelihood, "posterior": _by_posterior}
    one_of("method", method, refit)
    rng = np.random.default_rng(None if seed is None else whole("seed", seed))
    where = np.repeat(np.arange(len(units)), units)
    scatter, ends, positions = layout.scatter, layout.ends, layout.positions[where]
    lines = np.column_stack([np.ones(len(where)), positions])
    size = lines.shape[1]
    found = []
    with progress("Simulating and refitting", runs) as bar:
        for draw in rng.integers(len(ends), size=runs):
            bar.advance()
            sigma, z = layout.sigma[draw], scatter.quantile(rng.uniform(size=len(positions)))
            failed = z < ends[draw, where]
            if failed.sum() < size + 2 or np.linalg.matrix_rank(lines[failed]) < size:
                continue
            log_times = np.minimum(sigma * (z - ends[draw, where]), 0.0) + layout.offsets[where]
            truth = sigma * (scatter.quantile(p) - layout.in_use[draw])
            found.append(
                np.array(refit[method](scatter, positions, log_times, failed, p, rng)) - truth
            )
    if len(found) < runs / 2:
        raise BayesaltError(
            f"{runs - len(found)} of {runs} simulated tests had too few failures to fit, or had "
            "them at too few levels. Use more units or a longer test."
        )
    errors, low, high = np.transpose(found)
    error, root = math.sqrt(np.mean(errors**2)), math.sqrt(len(errors))
    coverage, error_of_error = np.mean((low < 0) & (high > 0)), np.std(errors**2) / root / 2 / error
    notes = []
    if len(found) < 0.98 * runs:
        message = (
            f"{_format.percent(round(1 - len(found) / runs, 2))} of the simulated tests had too "
            "few failures to fit. Use more units or a longer test."
        )
        notes.append(Caution("unfitted_runs", message))
    if error - 2 * error_of_error > 1.15 * promised:
        message = (
            f"The simulated error, {error:.3g}, is well above the large-sample {promised:.3g}. "
            "Rely on the simulated one."
        )
        notes.append(Caution("small_sample", message))
    return DesignCheck(
        runs=runs,
        method=method,
        standard_error=promised,
        error=error,
        bias=float(errors.mean()),
        coverage=float(coverage),
        unfitted=runs - len(found),
        monte_carlo_error={
            "error": float(error_of_error),
            "bias": float(errors.std() / root),
            "coverage": math.sqrt(coverage * (1 - coverage)) / root,
        },
        warnings=warn(notes),
    )


def _by_likelihood(
    scatter: Scatter,
    positions: np.ndarray,
    log_times: np.ndarray,
    failed: np.ndarray,
    p: float,
    rng: np.random.Generator,
) -> Refit:
    """Newton's method in (β₀/σ, β₁/σ, …, 1/σ), where the log likelihood is concave."""
    gradient = np.column_stack([-np.ones(len(positions)), -positions, log_times])
    first, *_, last = np.eye(size := gradient.shape[1])
    free = size if scatter.law.shapes else size - 1

    def terms(z: np.ndarray) -> np.ndarray:
        return np.where(failed, scatter.log_density(z), scatter.log_survival(z))

    def total(point: np.ndarray) -> float:
        return terms(gradient @ point).sum() + failed.sum() * np.log(point[-1])

    point = last + first * log_times.max()
    with np.errstate(all="ignore"):
        for _ in range(100):
            below, here, above = (terms(gradient @ point + h) for h in (-1e-3, 0.0, 1e-3))
            score = (above - below) / 2e-3 @ gradient + last * failed.sum() / point[-1]
            curvature = gradient.T * (2 * here - below - above) / 1e-6 @ gradient
            curvature[-1, -1] += failed.sum() / point[-1] ** 2
            covariance = np.zeros((size, size))
            covariance[:free, :free] = np.linalg.pinv(curvature[:free, :free])
            step, now = covariance @ score, total(point)
            if step @ score < 1e-8:
                break
            halvings = (step / 2**count for count in range(40))
            point = point + next((each for each in halvings if total(point + each) > now), 0.0)
    estimate = (point[0] + scatter.quantile(p)) / point[-1]
    slope = (first - estimate * last) / point[-1]
    half = special.ndtri(0.95) * math.sqrt(slope @ covariance @ slope)
    return estimate, estimate - half, estimate + half


def _by_posterior(
    scatter: Scatter,
    positions: np.ndarray,
    log_times: np.ndarray,
    failed: np.ndarray,
    p: float,
    rng: np.random.Generator,
) -> Refit:
    """The fit that a user would make, with default priors. Any straight law is a power law."""
    loads = {f"load_{index}": np.exp(column) for index, column in enumerate(positions.T)}
    frame = pd.DataFrame({"time": np.exp(log_times), "failed": failed, **loads})
    with silently():  # the warnings are about made-up data
        data = read_life(frame, time="time", failed="failed")
        name, laws = scatter.law.name, [InversePower(load) for load in loads]
        model = models.accelerated_life(data, name, laws) if laws else models.life(data, name)
        fit = sample(model, seed=int(rng.integers(2**31)), draws=500)
        life = fit.b_life(p, at=dict.fromkeys(loads, 1))
    return math.log(life.median()), math.log(life.lower(0.95)), math.log(life.upper(0.95))
