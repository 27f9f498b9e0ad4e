import pytest

import bayesalt as ba
from tests import oversized


@pytest.mark.parametrize("name", oversized.TABLES)
def test_a_sheet_that_spreads_too_far_is_refused(name, tmp_path):
    with pytest.raises(ba.BayesaltError, match="more than the limit"):
        ba.read_life(oversized.TABLES[name](tmp_path), time="hours")


def test_empty_cells_and_rows_at_the_edge_of_a_sheet_are_passed_over(tmp_path):
    data = ba.read_life(oversized.formatted_to_the_edge(tmp_path, 3000), time="hours")
    assert data.lower.tolist() == list(range(2, 3002))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fits")


@pytest.mark.parametrize("name", oversized.FITS)
def test_a_saved_fit_that_declares_too_much_is_refused(name, folder):
    assert ba.load(oversized.rewritten(folder)).data.units == 3  # so it is refused for its size
    with pytest.raises(ba.BayesaltError, match="damaged") as caught:
        ba.load(oversized.FITS[name](folder))
    assert not isinstance(caught.value.__cause__, MemoryError)
