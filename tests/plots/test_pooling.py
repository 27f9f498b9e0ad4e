import pytest
from matplotlib.figure import Figure

import bayesalt as ba
from bayesalt.plots.pooling import groups
from tests.grouped import sites


def test_the_plot_shows_each_group_in_order_and_pooled_toward_the_rest():
    data = sites(failures="failed_starts", trials="starts")
    fit = ba.sample(ba.models.binomial_beta(data, group="site"), seed=1, draws=500)
    lines = {line.get_label(): line.get_xdata() for line in groups(fit, ax=Figure().gca()).lines}
    chances = 1 - fit.parameter("group_reliability").median().values
    assert lines["known site"] == pytest.approx(sorted(chances))
    assert lines["whole population"] == pytest.approx(1 - fit.parameter("reliability").median())
    assert lines["known site"][-1] < lines["own data alone"][-1]


def test_a_fit_with_no_groups_is_refused():
    fit = ba.sample(ba.models.binomial_beta(sites(failures="failed_starts", trials="starts")))
    with pytest.raises(ba.BayesaltError, match="group="):
        groups(fit)
