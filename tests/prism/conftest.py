"""One Prism, with one worker, for all tests of this folder."""

import pytest

from support.prism import prism_cluster


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "prism" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("prism"))


@pytest.fixture(scope="session")
def prism(tmp_path_factory):
    with prism_cluster(tmp_path_factory.mktemp("prism")) as cluster:
        yield cluster
