"""Pooled likelihoods and lives at fixed parameters, against SciPy and quadrature."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants, integrate, special, stats

import bayesalt as ba
from bayesalt.distributions.composite.population import BetaPopulation
from bayesalt.models.pooling.grouping import Group
from bayesalt.sampling.graph.density import Density
from tests.grouped import accelerated, batches, capacitors, one_draw, sites

K = constants.k / constants.e


def weibull_log_likelihood(data, shape, scale):
    law = stats.weibull_min(shape, scale=scale)
    return np.where(data.failed, law.logpdf(data.lower), law.logsf(data.lower))


def over_normal(function, sd):
    z = np.linspace(-12, 12, 4801)
    return integrate.simpson(function(sd * z) * stats.norm.pdf(z), x=z)


@pytest.fixture(scope="module")
def plain():
    return ba.models.life(batches(3, 6, 0.5, until=900), group="batch").spec


def test_slopes_and_crossed_effects_add_on_log_life():
    data, rng = capacitors(), np.random.default_rng(0)
    spec = accelerated(data, group=[Group("supplier", slopes="temperature_c"), "batch"]).spec
    level, slope, batch = rng.normal(0, 0.2, 5), rng.normal(0, 0.1, 5), rng.normal(0, 0.2, 3)
    values = one_draw(
        log_scale=np.log(2500),
        shape=2,
        activation_energy=0.7,
        group_sd=[1, 1, 1],
        group_effect_supplier=level,
        group_effect_supplier_activation_energy=slope,
        group_effect_batch=batch,
    )
    frame = data.table.frame
    z, s = -1 / (K * (frame.temperature_c + 273.15)), pd.factorize(frame.supplier)[0]
    shift = 0.7 * (z + 1 / (K * 378.15)) + level[s] + slope[s] * (z - spec.terms[1].centre)
    scales = 2500 * np.exp(-shift - batch[frame.batch - 1])
    expected = weibull_log_likelihood(data, 2, scales)
    assert spec.log_likelihood(values, spec.rows())[0] == pytest.approx(expected)
    last = spec.lifetime(values, frame.iloc[-1][["temperature_c", "supplier", "batch"]].to_dict())
    assert np.exp(last.log_scale) == pytest.approx(scales.iloc[-1])


@pytest.mark.parametrize("covariates", [[], ["x"]])
def test_frailty_multiplies_the_hazard(covariates):
    frame = batches(3, 6, 0.5).table.frame.assign(x=[0, 1] * 9)
    spec = ba.models.weibull_cox(ba.read_life(frame, "t", "failed"), covariates, group="batch").spec
    values = one_draw(log_scale=7, shape=3, effect=0.4, group_sd=1, group_effect=[0, 0.5, -1])
    at, times = dict.fromkeys(covariates, 1), np.array([[100.0, 2000.0]])
    first, second = (spec.lifetime(values, at, group=g).log_hazard(times) for g in (0, 1))
    assert second - first == pytest.approx(np.full((1, 2), 0.5))


@given(sd=st.floats(0.02, 1.5), shape=st.floats(0.6, 8), log_time=st.floats(-5, 2))
def test_the_population_is_the_average_over_groups(plain, sd, shape, log_time):
    log_time /= min(shape, 3)
    life = plain.lifetime(one_draw(log_scale=0, shape=shape, group_sd=sd), None, "population")
    with np.errstate(all="ignore"):
        found = life.log_survival(np.exp([[log_time]]))
        failed = over_normal(lambda u: -np.expm1(-np.exp(shape * (log_time + u))), sd)
        assert -np.expm1(found) == pytest.approx(failed, rel=2e-4)
        assert np.log(life.time_at(found)) == pytest.approx(log_time, abs=1e-6)
    assert life.mean() == pytest.approx(special.gamma(1 + 1 / shape) * np.exp(sd**2 / 2))


def test_a_lognormal_population_is_lognormal():
    spec = ba.models.life(batches(3, 6, 0.5), "lognormal", group="batch").spec
    life = ba.Life(spec.lifetime(one_draw(log_scale=0, sigma=0.3, group_sd=0.4), {}, "population"))
    law, times = stats.lognorm(0.5), [0.1, 1, 4]
    assert life.quantile([1e-6, 0.1, 0.99])[0] == pytest.approx(law.ppf([1e-6, 0.1, 0.99]))
    assert life.hazard(times)[0] == pytest.approx(law.pdf(times) / law.sf(times))
    assert life.log_survival([0, np.inf])[0].tolist() == [0, -np.inf]


@pytest.mark.parametrize("sd", [0.01, 0.4, 2.0])
def test_a_left_out_group_has_its_effect_integrated_out(plain, sd):
    values = one_draw(log_scale=7, shape=2, group_sd=sd, group_effect=[0.0, 0.0, 0.0])
    expected = []
    for level in range(3):
        rows = plain.data.where({"batch": level})

        def likelihood(u, rows=rows):
            return np.exp(weibull_log_likelihood(rows, 2, np.exp(7 - u[:, None])).sum(axis=1))

        expected.append(np.log(over_normal(likelihood, sd)))
    assert plain.group_log_likelihood(values)[0] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    "group",
    [
        Group("batch", within="supplier"),
        Group("supplier", slopes="temperature_c"),
    ],
)
def test_a_left_out_lognormal_group_is_multivariate_normal(group):
    frame = ba.datasets.load("capacitor_batches_simulated").assign(failed=1)
    spec = accelerated(ba.read_life(frame, "hours", "failed"), "lognormal", group=group).spec
    effects = {spec.name("effect", t): np.zeros(len(spec.levels(t.column))) for t in spec.terms}
    values = one_draw(
        log_scale=7.5, sigma=0.6, activation_energy=0.6, group_sd=[0.3, 0.2], **effects
    )
    z = (-1 / (K * (frame.temperature_c + 273.15))).to_numpy()
    second = (
        np.outer(*[z - spec.terms[1].centre] * 2)
        if group.slopes
        else np.equal.outer(*[frame.batch.to_numpy()] * 2)
    )
    covariance = 0.6**2 * np.eye(len(z)) + 0.3**2 + 0.2**2 * second
    logs, mean = np.log(frame.hours.to_numpy()), 7.5 - 0.6 * (z + 1 / (K * 378.15))
    expected = [
        stats.multivariate_normal(mean[i], covariance[np.ix_(i, i)]).logpdf(logs[i]) - logs[i].sum()
        for i in frame.groupby("supplier").indices.values()
    ]
    assert spec.group_log_likelihood(values, "supplier")[0] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("sd", [1e-6, 0.5, 3.0])
def test_gamma_poisson_counts_are_negative_binomial(sd):
    data = sites(failures="running_failures", exposure="running_hours")
    spec = ba.models.exponential_gamma(data, group="site").spec
    shape, mean = sd**-2, 2e-5 * data.exposure
    law = stats.poisson(mean) if sd < 1e-3 else stats.nbinom(shape, shape / (shape + mean))
    found = spec.group_log_likelihood(one_draw(log_scale=-np.log(2e-5), group_sd=sd))
    assert found[0] == pytest.approx(law.logpmf(data.failures), abs=1e-5)


def test_a_gamma_population_is_lomax():
    data = sites(failures="running_failures", exposure="running_hours")
    spec = ba.models.exponential_gamma(data, group="site").spec
    life = ba.Life(spec.lifetime(one_draw(log_scale=np.log(100), group_sd=0.5), None, "population"))
    law, times = stats.lomax(4, scale=400), [1, 100, 1e4]
    assert life.log_survival(times)[0] == pytest.approx(law.logsf(times))
    assert life.hazard(times)[0] == pytest.approx(law.pdf(times) / law.sf(times))
    assert (life.quantile(0.1)[0], life.mean()[0]) == pytest.approx((law.ppf(0.1), law.mean()))


def test_gamma_frailty_allows_for_censoring_late_entry_and_counts():
    frame = batches(3, 6, 0.5, until=900).table.frame.assign(entry=20.0, n=[1, 2, 3] * 6)
    data = ba.read_life(frame, "t", "failed", entry="entry", count="n")
    spec = ba.models.weibull_cox(data, group=Group("batch", effects="gamma")).spec
    rows = data.where({"batch": 2})

    def integrand(factor):
        scale = 1000 * factor**-0.5
        each = weibull_log_likelihood(rows, 2, scale) + (20 / scale) ** 2
        return np.exp(rows.count @ each) * stats.gamma(4, scale=0.25).pdf(factor)

    found = spec.group_log_likelihood(one_draw(log_scale=np.log(1000), shape=2, group_sd=0.5))
    assert found[0, 2] == pytest.approx(np.log(integrate.quad(integrand, 0, 12, epsabs=0)[0]))


@pytest.mark.parametrize(("a", "b"), [(0.7, 0.4), (98, 2), (3e6, 5e4)])
def test_beta_binomial_counts_follow_their_law(a, b):
    data = sites(failures="failed_starts", trials="starts")
    spec = ba.models.binomial_beta(data, group="site").spec
    values = spec.from_parameters(one_draw(alpha=a, beta=b))
    expected = stats.betabinom(data.trials, b, a).logpmf(data.failures)
    assert spec.group_log_likelihood(values)[0] == pytest.approx(expected, abs=2e-3)


@given(log_a=st.floats(-1, 25), log_b=st.floats(-2, 4), demands=st.integers(1, 300))
def test_a_beta_population_keeps_its_digits(log_a, log_b, demands):
    a, b = np.exp(log_a), np.exp(log_b)
    life = BetaPopulation(np.array([[a]]), np.array([[b]]))
    expected = -np.log1p(b / (a + np.arange(demands))).sum()
    assert life.log_survival(np.array([[demands]])) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("kind", ["exponential_gamma", "binomial_beta"])
def test_the_whole_model_integrates_to_the_collapsed_one(kind):
    from bayesalt.sampling.pooled.sampler import collapsed_model

    frame = pd.DataFrame({"f": [0, 3, 1], "n": [20, 30, 10], "site": list("abb")})
    data = ba.read_counts(frame, "f", **{"trials" if kind == "binomial_beta" else "exposure": "n"})
    model = getattr(ba.models, kind)(data, group="site")
    population, grid = (
        np.array([-0.5, 1.0 if kind == "binomial_beta" else -2]),
        np.linspace(-16, 9, 101),
    )
    scores = np.stack(np.meshgrid(grid, grid), -1).reshape(-1, 2)
    heights = Density(model)(np.hstack([np.tile(population, (len(scores), 1)), scores]))
    collapsed = Density(collapsed_model(model.spec))(population[None])
    assert special.logsumexp(heights) + 2 * np.log(0.25) == pytest.approx(collapsed[0], abs=1e-4)
