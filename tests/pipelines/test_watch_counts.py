"""A watch's counts, its tables of counts by edge, its paths and its time limit."""

import random

import duckdb
import pytest

import graphsieve as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

FEATURES = {
    "fan": "(a)-[t]->(b)<-[u]-(c) WHERE t.time < u.time <= t.time + 6",
    "rings": "(a)-[r*2..3]->(a) WHERE all(e IN r WHERE r[0].time <= e.time <= r[0].time + 6)",
}


def job(folder, head, queries):
    (folder / "new").mkdir(exist_ok=True)
    sections = (f'[[query]]\nname = "{name}"\n{keys}\n' for name, keys in queries.items())
    (folder / "job.toml").write_text(head + "\n" + "".join(sections))
    return folder / "job.toml"


def features(*names):
    keys = 'task = "count"\nlatest = "time"\ninto = "features"'
    return {name: f'pattern = "{FEATURES[name]}"\n{keys}' for name in names}


def head(window=""):
    return f'[stream]\nsource = "new"\n{window}\n[output]\nduckdb = "live.duckdb"'


def rows(path, query):
    with duckdb.connect(path, read_only=True) as database:
        return database.sql(query).fetchall()


def write(path, edges):
    lines = [",".join(map(str, each)) + "\n" for each in edges]
    path.write_text("op,id,src,dst,time\n" + "".join(lines))


@pytest.mark.parametrize("is_windowed", [False, True])
def test_counts_by_edge_equal_the_batch_table(tmp_path, is_windowed):
    """With a window, edges come in order, and keep their counts when they expire."""
    rng, edges, sent = random.Random(1), {}, []
    window = 'window = "time"\nspan = 6' * is_windowed
    for number in range(6):
        # A query that is added later gets the counts of the edges that are there.
        names = ["fan", "rings"] if is_windowed or number > 2 else ["fan"]
        path, batch = job(tmp_path, head(window), features(*names)), []
        for step in range(12):
            time = 12 * number + step if is_windowed else rng.randrange(30)
            key = 12 * number + step if is_windowed else rng.randrange(40)
            edges[key] = key, rng.randrange(4), rng.randrange(4), time
            batch.append(("insert", *edges[key]))
        if not is_windowed:
            batch.append(("delete", *edges.pop(rng.choice([*edges]))))
        write(tmp_path / "new" / f"{number}.csv", batch)
        gs.watch(path, once=True, on_events=lambda _, events: sent.extend(events.to_pylist()))
    (tmp_path / "all.csv").write_text(
        "id,src,dst,time\n" + "".join(f"{a},{b},{c},{d}\n" for a, b, c, d in edges.values())
    )
    gs.run(
        job(
            tmp_path,
            '[graph]\nsource = "all.csv"\n[output]\nduckdb = "batch.duckdb"',
            features(*FEATURES),
        )
    )
    table = "SELECT id, src, dst, fan, rings FROM edge_counts_features ORDER BY id"
    expected = rows(tmp_path / "batch.duckdb", table)
    assert rows(tmp_path / "live.duckdb", table) == expected
    assert all(sum(row[n] for row in expected) for n in (3, 4))
    latest = {each["id"]: each for each in sent}
    standing = {key: each["fan"] for key, each in latest.items() if each["change"] == "appeared"}
    assert standing == {row[0]: row[3] for row in expected}


def test_paths_are_stored_as_lists(tmp_path):
    path = job(tmp_path, head(), {"rings": 'pattern = "p = (a)-[r*2..3]->(a)"\nunique = true'})
    write(tmp_path / "new" / "1.csv", [("insert", 7, 1, 2, 0), ("insert", 8, 2, 1, 0)])
    write(tmp_path / "new" / "2.csv", [("insert", 9, 2, 1, 0), ("delete", 8, 2, 1, 0)])
    gs.watch(path, once=True)
    found = rows(tmp_path / "live.duckdb", "SELECT a, r, p.nodes FROM matches_rings")
    assert found == [(1, [7, 9], [1, 2, 1])]
    assert rows(tmp_path / "live.duckdb", "SELECT id FROM edges ORDER BY id") == [(7,), (8,), (9,)]


def test_a_query_that_times_out_is_behind_until_a_start_has_searched_it(tmp_path):
    slow = "(h)-->(a), (h)-->(b), (h)-->(c) WHERE a.id + b.id + c.id = 6"
    queries = {
        "slow": f'pattern = "{slow}"\ntimeout = 1e-6',
        "all": 'pattern = "(a)-->(b)"\ntask = "count"',
    }
    path, database = job(tmp_path, head(), queries), tmp_path / "live.duckdb"
    write(tmp_path / "new" / "1.csv", [("insert", n, 0, n, 0) for n in range(1, 60)])
    state = "SELECT status, match_count, complete FROM queries LEFT JOIN match_tables USING (name) ORDER BY name"
    assert gs.watch(path, once=True).exit_status == 3
    assert rows(database, state) == [("complete", 59, None), ("behind", None, False)]
    assert gs.watch(path, once=True).exit_status == 0
    assert rows(database, state) == [("complete", 59, None), ("complete", 6, True)]
