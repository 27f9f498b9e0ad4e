import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt.sampling import cores
from tests.support import ROOT, lives

DATA = [310, 720, 850, 900, 940], [1000] * 5


def test_the_same_seed_gives_the_same_draws():
    a, b, c = (ba.sample(ba.models.life(lives(*DATA)), seed=s).values["shape"] for s in (1, 1, 2))
    assert np.array_equal(a, b)
    assert not np.array_equal(a, c)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_draws_by_nuts():
    a, b = (ba.sample(ba.models.life(lives(*DATA)), "nuts", seed=1).values for _ in range(2))
    assert np.array_equal(a["shape"], b["shape"])


def test_a_conjugate_model_is_drawn_exactly():
    fit = ba.sample(ba.models.exponential_gamma(lives(*DATA), prior=ba.Gamma(2, 3000)), seed=1)
    posterior = stats.gamma(2 + 5, scale=1 / (3000 + sum(DATA[0]) + 5000))
    assert fit.method == "exact"
    assert fit.parameter("rate").interval() == pytest.approx(posterior.interval(0.9), rel=1e-3)


def test_exact_is_refused_where_there_is_no_closed_form():
    with pytest.raises(ba.BayesaltError, match="closed form"):
        ba.sample(ba.models.life(lives(*DATA)), "exact")


def test_a_short_run_warns_in_plain_words():
    with pytest.warns(ba.BayesaltWarning, match="Ask for more draws"):
        fit = ba.sample(ba.models.life(lives(*DATA)), "direct", seed=1, draws=20)
    assert "few_draws" in {warning.code for warning in fit.warnings}


def test_threads_do_not_change_the_draws(monkeypatch):
    model = ba.models.life(lives(np.random.default_rng(1).weibull(2, 9000)))
    monkeypatch.setattr(cores, "_machine_cores", lambda: 3)
    threaded = ba.sample(model, seed=1)
    with cores.one_core():
        assert np.array_equal(ba.sample(model, seed=1).values["shape"], threaded.values["shape"])


def test_maximum_likelihood_agrees_with_scipy():
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(DATA[0], right=DATA[1]), floc=0)
    peak = ba.maximum_likelihood(ba.models.life(lives(*DATA)))
    assert (peak["shape"], peak["scale"]) == pytest.approx((shape, scale), rel=1e-4)


def test_a_likelihood_with_no_peak_is_refused():
    with pytest.raises(ba.BayesaltError, match="no peak"):
        ba.maximum_likelihood(ba.models.life(lives([], [1000] * 5)))


def test_a_fit_needs_neither_a_compiler_nor_a_cache(tmp_path):
    code = (
        "import sys, bayesalt as ba\n"
        "data = ba.read_life(ba.datasets.load('valves_simulated'), time='hours')\n"
        "print(ba.sample(ba.models.weibull_cox(data, ['size']), seed=1).method)\n"
        "print(*{'nutpie', 'dask', 'pytensor.link.numba.dispatch'} & set(sys.modules))"
    )
    env = os.environ | {"PATH": str(tmp_path), "PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["direct"]
    assert not list(tmp_path.rglob("*.so"))


def test_more_draws_than_could_be_held_are_refused():
    with pytest.raises(ba.BayesaltError, match="at most 10,000,000"):
        ba.sample(ba.models.life(lives(*DATA)), draws=10**15)
