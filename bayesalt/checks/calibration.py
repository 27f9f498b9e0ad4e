"""Simulation-based calibration: a test of a model's code and of its sampler.

If parameters are drawn from the prior and data from them, the true value is equally likely to
take any rank among the posterior draws (Talts and others, 2018).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._deferred import stats
from bayesalt._types import Keywords
from bayesalt.analysis.readings import thinned
from bayesalt.checks.figures import Curve, Curves
from bayesalt.checks.model_parts import spec_of, taken
from bayesalt.checks.prior_draws import sample_prior
from bayesalt.checks.result import LEVEL, Check, NotApplicable
from bayesalt.data import CountData, LifeData, Record
from bayesalt.errors import SamplingError, quietly, whole
from bayesalt.models.assembly import build
from bayesalt.models.core.spec import Spec, Values
from bayesalt.models.degradation.spec import WearSpec
from bayesalt.results import Fit
from bayesalt.results.fit import ModelOrFit
from bayesalt.sampling import sample
from bayesalt.sampling.progress import progress
from bayesalt.sampling.runner import SamplingOptions
from bayesalt.stress.histories.unit_profiles import COLUMN, with_conditions

_RANKED = 99  # draws, thinned so far that they are nearly independent


def simulation_calibration(
    model: ModelOrFit,
    runs: int = 200,
    *,
    seed: int | None = 0,
    simulate: Callable[[Values, np.random.Generator], Record] | None = None,
    refit: Callable[[Record], Fit] | None = None,
    **sampling: Unpack[SamplingOptions],
) -> Check:
    """Refit a model to data simulated from its priors, and test that the ranks are uniform.

    Each parameter is ranked, and so is the log likelihood, which exposes a posterior that ignores
    the data. ``details["p_values"]`` has each one's p-value; the check's is the least, times their
    number. The model's data give the design: its conditions, groups and length.

    Parameters
    ----------
    simulate
        From one set of parameters and a generator to data, in place of the model's own draws.
    refit
        From data to a fit, in place of this model with the same priors.
    sampling
        Passed to ``sample``.
    """
    spec, rng = spec_of(model), np.random.default_rng(seed)
    prior = sample_prior(model, draws=whole("runs", runs, 20), seed=int(rng.integers(2**31)))
    spec = prior.require_spec()
    ranks, unfitted = defaultdict(list), 0
    with quietly(), progress("Calibrating", runs) as bar:
        for run in range(runs):
            bar.advance()
            options: Keywords = {"draws": 500, "seed": int(rng.integers(2**31)), **sampling}
            truth = taken(prior.values, run)
            data = simulate(truth, rng) if simulate else simulated(spec, truth, rng)
            try:
                fit = refit(data) if refit else sample(build(replace(spec, data=data)), **options)
            except SamplingError:
                unfitted += 1
                continue
            for name, (true, draws) in _ranked(prior, run, fit).items():
                below, equal = (draws < true).sum(), (draws == true).sum()
                ranks[name].append((below + rng.random() * (equal + 1)) / (len(draws) + 1))
    if not ranks:
        raise SamplingError("None of the simulated data sets could be fitted. Narrow the priors.")
    return _verdict({name: np.array(each) for name, each in ranks.items()}, runs, unfitted)


def simulated(spec: Spec, values: Values, rng: np.random.Generator) -> Record:
    """New data of the same design. A life test with survivors stops when the last was seen."""
    if isinstance(spec, WearSpec):
        return spec.simulate(values, rng)
    data, drawn = spec.data.take(spec.row_sources()), spec.draw(values, spec.rows(), rng)
    if isinstance(data, CountData):
        return replace(data, failures=np.asarray(drawn, np.int64))
    if not isinstance(data, LifeData):
        raise NotApplicable(f"{spec.kind} cannot simulate its own data. Give simulate=.")
    stop = np.where(data.failed, np.inf if data.failed.all() else data.lower.max(), data.lower)
    stop = np.minimum(stop, 1e150)
    # Lives beyond the range of floating point are recorded as censored, which is still exact.
    early, late = drawn < 1e-150, drawn > stop
    if spec.design.profiles:
        ends = [spec.design.profiles[name].known_until for name in data.table.labels(COLUMN)]
        late, stop = drawn > np.minimum(stop, ends), np.minimum(stop, ends)
        seen = np.clip(drawn, 1e-150, stop)
        data = replace(data, table=with_conditions(spec.design, data.table, seen))
    return replace(
        data,
        lower=np.select([early, late], [0.0, stop], drawn),
        upper=np.select([early, late], [1e-150, np.inf], drawn),
        count=np.ones(len(data), np.int64),
    )


def _ranked(prior: Fit, run: int, fit: Fit) -> dict[str, tuple[float, np.ndarray]]:
    """Each quantity's true value and posterior draws."""
    spec, found = fit.require_spec(), {}
    for name in spec.quantities():
        pairs = zip(prior.parameter(name).elements(), fit.parameter(name).elements(), strict=True)
        for true, fitted in pairs:
            found[true.name] = true.values[run], thinned({"": fitted.values}, _RANKED)[""]
    true, fitted = (
        spec.log_likelihood(values, spec.rows()).sum(axis=-1)
        for values in (taken(prior.values, [run]), thinned(fit.values, _RANKED))
    )
    return found | {"log likelihood": (true[0], fitted)}


def uniformity(ranks: np.ndarray) -> float:
    """The p-value of the worst of three tests: of bias, of width, and Kolmogorov's."""
    scores, count = special.ndtri(ranks), len(ranks)
    bias = 2 * special.ndtr(-abs(scores.sum()) / np.sqrt(count))
    narrow = stats.chi2.sf(scores @ scores, count)
    shape = stats.kstest(ranks, "uniform").pvalue
    return float(min(1.0, 3 * min(bias, 2 * narrow, 2 * (1 - narrow), shape)))


def _verdict(ranks: dict[str, np.ndarray], runs: int, unfitted: int) -> Check:
    p_values = {name: uniformity(each) for name, each in ranks.items()}
    worst, count = min(p_values, key=lambda name: p_values[name]), runs - unfitted
    p_value = min(1.0, p_values[worst] * len(p_values))
    x = np.linspace(0, 1, 51)
    band = stats.binom.ppf([[0.05], [0.5], [0.95]], count, x) / count - x
    curves = [Curve(k, x, (each[:, None] <= x).mean(axis=0) - x, band) for k, each in ranks.items()]
    finding = f"Over {_format.plural(count, 'simulated data set')}, the ranks " + (
        f"of {worst} are not uniform: the likelihood, the simulation or the sampler is wrong."
        if p_value < LEVEL
        else "of the true values show no clear departure from uniform."
    )
    if unfitted:
        finding += f" Another {unfitted} could not be fitted."
    return Check(
        name="simulation_calibration",
        value=p_value,
        flagged=p_value < LEVEL or unfitted > 0.02 * runs,
        finding=finding,
        figure=Curves(curves, "Rank of the true value", "Excess over uniform", "if calibrated"),
        details={"p_values": p_values, "runs": count, "unfitted": unfitted},
    )
