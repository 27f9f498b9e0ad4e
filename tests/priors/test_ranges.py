import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesalt as ba
from bayesalt.priors.ranges import Experience, Moments


@pytest.mark.parametrize(
    ("prior", "shape", "rate"),
    [
        (Moments(5e-5, 1e-4), 27, 360_000),
        (Moments(10_000, 20_000, on="mttf"), 27, 360_000),
        (Moments(5e-5, 2e-4), 25 / 3, 200_000 / 3),
        (Experience(3, 8.944e6), 4, 8.944e6),
        (Experience(4, 1000, weight=0.5), 3, 500),
    ],
)
def test_worked_gamma_priors(prior, shape, rate):
    assert (prior.gamma().shape, prior.gamma().rate) == pytest.approx((shape, rate))


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "beta"])
@given(low=st.floats(0.001, 0.99), share=st.floats(0.01, 0.999), prob=st.floats(0.5, 0.99))
def test_every_family_matches_the_fractiles_or_the_moments(family, low, share, prob):
    high = low + share * (1 - low)
    by_fractiles = getattr(ba.Between(low, high, prob), family)().distribution
    assert by_fractiles.cdf([low, high]) == pytest.approx([(1 - prob) / 2, (1 + prob) / 2])
    by_moments = getattr(Moments(low, high), family)().distribution
    assert by_moments.stats() == pytest.approx(((low + high) / 2, (high - low) ** 2 / 12))


def test_a_range_of_mttf_holds_its_probability():
    low, high = ba.Between(5000, 20_000, prob=0.8, on="mttf").gamma().interval(0.8)
    assert (1 / high, 1 / low) == pytest.approx((5000, 20_000))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Moments(2, 1), "lower end first"),
        (lambda: Moments(1, 2, on="mtbf"), "Did you mean 'mttf'"),
        (lambda: ba.Between(1, 2, on="mttf").lognormal(), "about the mttf"),
        (lambda: ba.Between(0.9, 1).beta(), "strictly between"),
        (lambda: Experience(1), "one of exposure= and trials="),
        (lambda: Experience(3, trials=3), "4 or more"),
        (lambda: Experience(3, trials=9).gamma(), "about the reliability"),
        (lambda: Experience(3, 10, weight=2), "at most 1"),
    ],
)
def test_a_statement_that_cannot_serve_is_refused(make, message):
    with pytest.raises(ba.BayesaltError, match=message):
        make()
