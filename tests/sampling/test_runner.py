import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from tests.support import lives

DATA = [310, 720, 850, 900, 940], [1000] * 5


def test_the_same_seed_gives_the_same_draws():
    a, b, c = (ba.sample(ba.models.life(lives(*DATA)), seed=s).values["shape"] for s in (1, 1, 2))
    assert np.array_equal(a, b)
    assert not np.array_equal(a, c)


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
