import json
from itertools import combinations

import networkx as nx


def test_clique_and_common_name_their_nodes(cli, tmp_path):
    (tmp_path / "a.csv").write_text("src,dst\nx,y\ny,z\nx,z\nz,w\n")
    (tmp_path / "b.csv").write_text("src,dst\n1,2\n2,3\n1,3\n8,9\n")
    assert cli("clique", "a.csv").stdout == "3\n  x\n  y\n  z\n"
    assert cli("common", "a.csv", "b.csv", "--connected").stdout == "3\n  x = 1\n  y = 2\n  z = 3\n"
    found = json.loads(cli("common", "b.csv", "b.csv", "--json").stdout)
    assert (found["size"], found["complete"], found["nodes"][-1]) == (5, True, [9, 9])
    assert "no such" in cli("common", "a.csv", "c.csv", status=2).stderr


def test_a_timeout_shows_the_best_so_far_and_exits_with_3(cli, tmp_path):
    target = nx.gnp_random_graph(400, 0.9, seed=1)
    nx.write_edgelist(target, tmp_path / "dense.txt", data=False)
    done = cli("clique", "dense.txt", "--timeout", 0.5, "--json", status=3)
    found = json.loads(done.stdout)
    assert (found["complete"], found["size"]) == (False, len(found["nodes"]))
    assert all(target.has_edge(*pair) for pair in combinations(found["nodes"], 2))
    assert "timed out" in done.stderr
