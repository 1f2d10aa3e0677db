"""A graph in pieces, on a portable runner."""

import pytest

from support.pieces import BOTH_CUTS, assert_same, write_graph


@pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")
def test_both_cuts(prism, tmp_path):
    write_graph(tmp_path / "data", 1, edges=200)
    runner = {"name": "beam", "options": prism.options, "work": "work"}
    result = assert_same(tmp_path, BOTH_CUTS, "100kB", runner)
    assert all(each.count for each in result.queries)
