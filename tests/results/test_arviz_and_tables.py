"""ArviZ data, and answers for many conditions at once."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt._compat import library
from tests.support import lives

az, pm = library("arviz"), library("pymc")


@pytest.fixture(scope="module")
def fit():
    rng, load = np.random.default_rng(1), np.repeat([1.0, 2.0], 30)
    maker, stop = np.tile(["x", "y"], 30), np.where(load > 1, 300.0, 700.0)
    times = 1000 / load * rng.weibull(2, 60)
    frame = pd.DataFrame(
        {"t": times.clip(0, stop), "f": times < stop, "load": load, "maker": maker}
    )
    data = ba.read_life(frame, time="t", failed="f", time_unit="h")
    model = ba.models.accelerated_life(data, stress=ba.InversePower("load"), covariates=["maker"])
    return ba.sample(model, seed=1, draws=500)


def known_shape():
    with ba.models.life(lives([3, 5, 8], [9, 9]), priors={"shape": 2}) as model:
        pm.Deterministic("long", model["scale"] > 8)
    return model


def foreign():
    with pm.Model(coords={"case": list("abcdef")}) as model:
        pm.Normal("y", pm.Normal("mean"), 1, observed=np.linspace(-1, 1, 6), dims="case")
    return model


def conjugate():
    return ba.models.exponential_gamma(lives([3, 5, 8], [9, 9]))


@pytest.mark.parametrize("make", [None, known_shape, foreign, conjugate])
def test_arviz_takes_the_data_as_they_are(make, fit):
    idata = (ba.sample(make(), seed=1, draws=200) if make else fit).idata
    assert np.isfinite(az.summary(idata)["mean"].astype(float)).all()
    assert not idata.sample_stats["diverging"].any()
    score = az.loo(idata)
    assert np.isfinite(score.elpd if hasattr(score, "elpd") else score.elpd_loo)
    az.plot_trace(idata), az.plot_forest(idata)
    plt.close("all")


def test_dimensions_are_named(fit):
    constant = fit.idata.constant_data
    assert constant["stress_data"].dims == ("unit", "stress_term")
    assert list(constant["stress_term"].values) == ["exponent"]
    assert list(constant["covariate"].values) == list(fit.posterior["covariate"].values)
    assert fit.idata.sample_stats["lp"].std() == pytest.approx(np.sqrt(4 / 2), rel=0.25)


def test_predictive_draws_stop_where_the_test_stopped(fit):
    found, stops = fit.posterior_predictive(), np.repeat([700.0, 300.0], 30)
    times, failed = found["time"].values, found["failed"].values
    assert (np.where(failed, times < stops, times == stops)).all()
    chance = fit.reliability(700, {"load": 1, "maker": "x"}).values.mean()
    assert (~failed[..., :30:2]).mean() == pytest.approx(chance, abs=4 * 0.5 / np.sqrt(30_000))
    assert fit.idata.posterior_predictive["time"].max() == 700


def test_pymcs_own_predictive_draws_stop_there_too():
    model = known_shape()
    with pm.do(model, {"score": 0.0}) as fixed:
        drawn = pm.draw(fixed["time"], 50, random_seed=1, mode="FAST_COMPILE")
    assert drawn.max() == 9 and 0 < (drawn == 9).mean() < 1


def test_predictive_draws_of_inspected_units_fall_on_the_inspections():
    data = ba.simulate(
        "weibull", {"scale": 30, "shape": 2}, units=200, inspect=[10, 20, 40], seed=1
    )
    found = ba.sample(ba.models.life(data, priors={"shape": 2}), seed=1).posterior_predictive(50)
    shares = pd.Series(found["time"].values.ravel()).value_counts(normalize=True).sort_index()
    failed = stats.weibull_min(2, scale=30).cdf([20, 40])
    assert list(shares.index) == [10, 20, 40]
    assert shares.values == pytest.approx(np.diff([0, *failed, 1]), abs=4 * 0.5 / np.sqrt(200))


def test_a_table_of_conditions_gives_each_rows_own_answer(fit):
    rows = [{"load": 0.5, "maker": "x"}, {"load": 0.5, "maker": "y"}, {"load": 1.5, "maker": "y"}]
    for table in (rows, pd.DataFrame(rows), pd.DataFrame(rows).to_dict("list")):
        tidy = fit.reliability([100, 200], table).to_frame(0.8)
        assert list(tidy) == ["load", "maker", "time", "median", "lower", "upper"]
        assert len(tidy) == 6
        for row in tidy.itertuples():
            one = fit.reliability(row.time, {"load": row.load, "maker": row.maker})
            assert (row.lower, row.upper) == pytest.approx(one.interval(0.8))
    medians = fit.mttf({"load": [0.5, 1], "maker": "x"}).median()
    assert medians.sel(load=1) == fit.mttf({"load": 1, "maker": "x"}).median()
    factors = fit.acceleration_factor({"load": [1, 2], "maker": "x"}, {"load": 1, "maker": "x"})
    np.testing.assert_allclose(factors.values, [1, 2] ** fit.values["exponent"])
    with pytest.raises(ba.BayesaltError, match="Row 2 of the conditions"):
        fit.b_life(0.1, {"load": 1, "maker": ["x", "z"]})
    with pytest.raises(ba.BayesaltError, match="equally long"):
        fit.b_life(0.1, {"load": [1, 2, 3], "maker": ["x", "y"]})


def test_residual_life_takes_a_list_of_ages():
    found = ba.Life.fixed("exponential", rate=0.01).residual_life([0, 50]).to_frame()
    assert found["age"].tolist() == [0, 50] and found["median"].tolist() == pytest.approx(
        [100, 100]
    )
