"""Mission profiles and remaining life, with the worked values of Castanier's course."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt.analysis.missions import missions
from bayesalt.analysis.simulation import simulate
from bayesalt.stress import Profile
from tests.support import lives

FRACTIONS = {(0, 0): 4.677e-6, (1, 0): 6.505e-6, (0, 1): 5.712e-6, (1, 1): 7.945e-6}


def mission(a, b):
    effect = {"a": 0.33, "b": 0.2}
    return ba.Life.fixed("weibull", shape=3.5, scale=10_000, effect=effect, at={"a": a, "b": b})


@pytest.mark.parametrize(("levels", "expected"), FRACTIONS.items())
def test_fraction_failed_under_each_mission(levels, expected):
    assert mission(*levels).unreliability(300).median() == pytest.approx(expected, abs=5e-10)


@pytest.mark.parametrize(
    ("future", "rule", "expected"),
    [
        ((1, 0, 1), None, 7.363),
        ((1, 1, 1), "hazards", 3.791),
        ((0, 0, 0), None, 13.743),
        ((1, 0, 1), "clock", 6.383),
    ],
)
def test_mean_residual_life_by_either_rule(future, rule, expected):
    history = Profile.steps([0, 6], {"a": 1, "b": [1, 0], "c": 1})
    at = history.then(dict(zip("abc", future, strict=True)), 7)
    effect = {"a": 0.3, "b": 0.8, "c": 0.5}
    life = ba.Life.fixed("weibull", shape=1.6, scale=20, effect=effect, at=at, rule=rule)
    assert life.residual_life(7).median() == pytest.approx(expected, abs=5e-4)
    assert life.label.endswith("cumulative exposure" if rule == "clock" else "proportional hazards")
    if rule != "clock":
        assert life.reliability(7).median() == pytest.approx(0.44386, abs=5e-6)


def test_probabilities_follow_bayes_rule_and_predictions_average_over_them():
    failures, survivors = [6200, 8100, 9400], [7000, 9000]
    prior = dict(zip(FRACTIONS, [4, 3, 2, 1], strict=True))
    found = missions(lives(failures, survivors), {k: mission(*k) for k in FRACTIONS}, prior=prior)
    laws = [
        stats.weibull_min(3.5, scale=1e4 / np.exp((0.33 * a + 0.2 * b) / 3.5)) for a, b in prior
    ]
    weights = [law.pdf(failures).prod() * law.sf(survivors).prod() for law in laws]
    weights = np.array(weights) * list(prior.values())
    weights /= weights.sum()
    assert list(found.probabilities.values()) == pytest.approx(weights)
    first = np.array([law.pdf(6200) for law in laws]) * list(prior.values())
    assert found.by_row.iloc[0].tolist() == pytest.approx(first / first.sum())
    average = weights @ [law.sf(8000) for law in laws]
    assert found.life.reliability(8000).mean() == pytest.approx(average, abs=1e-3)
    assert found.life.mttf().mean() == pytest.approx(weights @ [x.mean() for x in laws], rel=1e-3)
    assert not found.warnings


def test_uncertain_effects_are_integrated_out_and_updated():
    rates = {"slow": stats.gamma(8, scale=1 / 800), "fast": stats.gamma(8, scale=1 / 400)}
    grid = (np.arange(4000) + 0.5) / 4000
    candidates = {k: ba.Life.fixed("exponential", rate=law.ppf(grid)) for k, law in rates.items()}
    found = missions(lives([30, 80, 100], [90]), candidates)
    evidence = np.array([b**8 / (b + 300) ** 11 for b in (800.0, 400.0)])
    weights = evidence / evidence.sum()
    assert list(found.probabilities.values()) == pytest.approx(weights, rel=1e-3)
    assert found.life.hazard(1).mean() == pytest.approx(weights @ [11 / 1100, 11 / 700], rel=2e-3)
    further = found.life.residual_life(50).values
    assert further == pytest.approx(found.life.mean(), rel=1e-6)
    assert len(np.unique(found.life.random(1, seed=1))) == found.life.size


def test_the_true_profile_is_found_from_a_fit():
    data = ba.read_life(ba.datasets.path("valves_simulated"), time="hours")
    fit = ba.sample(ba.models.weibull_cox(data, ["pressure"]), seed=1, draws=500)
    candidates = {
        "low": {"pressure": 1},
        "high": {"pressure": 3},
        "raised": Profile.steps([0, 15_000], {"pressure": [1, 3]}),
    }
    field = simulate(fit, at=candidates["raised"], units=30, until=30_000, seed=1)
    assert missions(field, candidates, fit).probabilities["raised"] > 0.99
    with pytest.raises(ba.BayesaltError, match="count twice"):
        missions(data, candidates, fit)


def test_a_winner_among_poor_candidates_is_flagged():
    found = missions(lives([900, 1000, 1200, 1500]), {k: mission(*k) for k in FRACTIONS})
    assert [each.code for each in found.warnings] == ["no_mission_fits"]


def test_a_study_gives_the_same_remaining_life_as_python(tmp_path):
    pd.DataFrame({"month": [0, 2, 4], "pressure": [1, 3, 1]}).to_csv(
        tmp_path / "log.csv", index=False
    )
    (tmp_path / "study.toml").write_text(
        """
        [data]
        dataset = "valves_simulated"
        time = "hours"
        [model]
        kind = "weibull_cox"
        covariates = ["pressure", "size"]
        [at]
        size = 2
        rule = "clock"
        [at.profile]
        kind = "measured"
        source = "log.csv"
        time = "month"
        repeat = true
        then = { start = 5000, later = { kind = "constant", levels = { pressure = 2 } } }
        [residual_life]
        age = 5000
        """
    )
    result = ba.study.run(tmp_path / "study.toml")
    history = Profile.cycle([2, 2, 2], {"pressure": [1, 3, 1], "size": 2})
    life = result.fit.life(history.then({"pressure": 2, "size": 2}, 5000), rule="clock")
    found = result.to_dict()["residual_life"]["median"]["median"]
    assert found == pytest.approx(life.given_survival(5000).b_life(0.5).median())
