import pytest

from tests.app.client import serving


@pytest.fixture(scope="session")
def temporary(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="session")
def server(temporary):
    with serving(temporary) as running:
        yield running
