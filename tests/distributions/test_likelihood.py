import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt.distributions.nonparametric.empirical import empirical
from tests.support import lives


def log_likelihood(data, distribution, **parameters):
    spec = ba.models.life(data, distribution).spec
    values = spec.from_parameters({name: np.array([x]) for name, x in parameters.items()})
    return spec.log_likelihood(values, spec.rows())


@pytest.mark.parametrize(
    ("distribution", "parameters", "law"),
    [
        ("weibull", {"scale": 9.0, "shape": 1.7}, stats.weibull_min(1.7, scale=9)),
        ("lognormal", {"median": 9.0, "sigma": 0.6}, stats.lognorm(0.6, scale=9)),
        ("exponential", {"rate": 0.1}, stats.expon(scale=10)),
    ],
)
def test_every_kind_of_row_agrees_with_scipy(distribution, parameters, law):
    frame = pd.DataFrame(
        {
            "low": [5, 7, None, 3, 6, None, 0],
            "high": [5, None, 4, 8, 6, 9, None],
            "entry": [0, 0, 0, 0, 2, 3, 0],
        }
    )
    data = ba.read_life(frame, lower="low", upper="high", entry="entry")
    expected = [law.pdf(5), law.sf(7), law.cdf(4), law.cdf(8) - law.cdf(3)]
    expected += [law.pdf(6) / law.sf(2), 1 - law.sf(9) / law.sf(3), 1]
    assert log_likelihood(data, distribution, **parameters) == pytest.approx(np.log(expected))


def test_far_tails_stay_finite():
    data = lives([310, 720], [1000, 1000])
    assert log_likelihood(data, "weibull", shape=2, scale=30).sum() == pytest.approx(-2904.9027)
    assert log_likelihood(data, "lognormal", median=1, sigma=0.1).sum() == pytest.approx(-8601.3060)
    late = ba.read_life(pd.DataFrame({"a": [700], "b": [800]}), lower="a", upper="b")
    found = log_likelihood(late, "weibull", shape=2, scale=100).sum()
    assert found == pytest.approx(-49.0000003, abs=1e-7)


def test_product_limit_agrees_with_scipy():
    failures, survivors = [3, 5, 5, 9, 12], [4, 5, 10, 15]
    expected = stats.ecdf(stats.CensoredData(failures, right=survivors)).cdf
    steps = empirical(lives(failures, survivors))
    assert steps.failed == pytest.approx(expected.evaluate(steps.time))


def test_turnbull_on_one_inspection_a_unit_is_the_share_found_failed():
    frame = pd.DataFrame({"a": [0, 10, 0, 20], "b": [10, None, 20, None], "n": [1, 9, 4, 6]})
    steps = empirical(ba.read_life(frame, lower="a", upper="b", count="n"))
    assert steps.failed == pytest.approx([0.1, 0.4], abs=1e-6)
