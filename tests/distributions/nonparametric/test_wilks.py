import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt.distributions.nonparametric.wilks import wilks_bound, wilks_size


@pytest.mark.parametrize(
    ("arguments", "size"),
    [
        ((0.95, 0.95), 59),
        ((0.95, 0.95, 2), 93),
        ((0.9, 0.9), 22),
        ((0.99, 0.95), 299),
        ((0.5, 0.5), 1),
    ],
)
def test_the_size_is_the_least_that_gives_the_confidence(arguments, size):
    assert wilks_size(*arguments) == size


def test_the_bound_takes_the_deepest_order_that_the_size_allows():
    assert [wilks_bound(np.arange(1, n + 1)) for n in (59, 92, 93)] == [1, 1, 2]
    assert wilks_bound(np.arange(1, 94), side="upper") == 92


def test_the_bound_holds_as_often_as_it_says():
    samples = np.random.default_rng(1).weibull(2, (500, 59))
    held = sum(wilks_bound(each) < stats.weibull_min.ppf(0.05, 2) for each in samples)
    low, high = stats.binom.interval(0.999, 500, 1 - 0.95**59)
    assert low <= held <= high


def test_too_few_values_are_refused_with_the_number_needed():
    with pytest.raises(ba.BayesaltError, match="takes 59 values, and there are 58"):
        wilks_bound(np.arange(58))
