import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from tests.support import lives, public

FOUR = ["weibull", "lognormal", "loglogistic", "gamma"]


def test_the_ball_bearings_cannot_choose_a_law_though_b1_doubles():
    data = ba.read_life(public("ball_bearing"), time="million_revolutions", failed="failed")
    ranking = ba.rank_laws(data, draws=500)
    assert isinstance(ranking, ba.checks.Comparison)
    assert sorted(ranking.alike) == sorted(FOUR)
    assert np.ptp(ranking.scores.loc[FOUR, "aic"]) == pytest.approx(1.4, abs=0.1)
    b1 = [ranking.b_lives(0.01)[name].median() for name in FOUR]
    assert max(b1) > 1.8 * min(b1)
    assert "cannot choose" in ranking.sentence
    assert ranking.warnings[0].code == "laws_alike"


def test_many_lives_choose_their_own_law_at_scipys_likelihood():
    times = stats.weibull_min(3, scale=100).rvs(300, random_state=1)
    ranking = ba.rank_laws(lives(times), ["lognormal", "weibull"], draws=250)
    assert ranking.alike == ["weibull"]
    peak = stats.lognorm.logpdf(times, *stats.lognorm.fit(times, floc=0)).sum()
    assert ranking.scores.loc["lognormal", "aic"] == pytest.approx(4 - 2 * peak, abs=1e-3)


def test_one_failure_ranks_nothing():
    with pytest.raises(ba.BayesaltError, match="say nothing of the distribution"):
        ba.rank_laws(lives([5], [9, 9]))


def test_rank_regression_with_suspensions_agrees_with_the_reliability_package():
    """The values are those of its Fit_Weibull_2P and Fit_Lognormal_2P with method="RRX"."""
    data = lives([30, 49, 82, 90, 96], [10, 45, 60, 100, 100])
    weibull, lognormal = (ba.rank_regression(data, law) for law in FOUR[:2])
    assert (weibull["scale"], weibull["shape"]) == pytest.approx((109.7356277, 1.9964343), rel=1e-6)
    assert (lognormal["median"], lognormal["sigma"]) == pytest.approx(
        (90.7658113, 0.7138450), rel=1e-6
    )
    with pytest.raises(ba.BayesaltError, match="exact failure times"):
        ba.rank_regression(ba.read_life([5, 6, 7], resolution=1))


@pytest.mark.parametrize(("time", "depends"), [(10_000, True), (1000, False)])
def test_a_study_says_when_its_verdict_depends_on_the_law(time, depends):
    columns = {"time": "hours", "failed": "failed", "count": "count"}
    heat = {"law": "arrhenius", "column": "temperature_c", "degrees": "C"}
    study = {
        "data": {"source": str(public("device_a")), **columns},
        "model": {"kind": "accelerated_life", "distribution": "lognormal", "stress": [heat]},
        "at": {"temperature_c": 10},
        "requirement": {"reliability": 0.99, "time": time, "confidence": 0.9},
        "rank_laws": {"laws": ["weibull", "lognormal"]},
    }
    result = ba.study.run(study)
    assert result.decision.verdict == "met"
    assert ("depends_on_law" in [each.code for each in result.warnings]) == depends
