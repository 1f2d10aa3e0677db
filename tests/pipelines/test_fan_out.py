"""Many patterns, shards, and the public transforms, on the embedded runner."""

import random
from itertools import permutations

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.pipelines.beam import work_folder
from graphsieve.pipelines.jobs import sharding
from graphsieve.pipelines.results import match_tables
from graphsieve.schemas.results import QueryTask
from support.graphs import rows_of
from support.jobs import MIXED, sql, tables, write_graph, write_job, write_social_graph


def counts(result):
    return {query.name: query.count for query in result.queries}


def test_patterns_come_from_folders_globs_and_templates(tmp_path):
    write_graph(
        tmp_path, "src,dst,type,w\n1,2,T,5\n2,3,T,6\n3,1,U`x,7\n", "id,labels\n1,A\n2,B\n3,B\n"
    )
    (tmp_path / "p" / "deep").mkdir(parents=True)
    (tmp_path / "p" / "one edge.cypher").write_text("(a)-->(b)")
    (tmp_path / "p" / "broken.gfu").write_text("#g\n9\n")
    (tmp_path / "p" / "deep" / "v1.5.txt").write_text("0 1\n1 2\n2 0\n")
    (tmp_path / "rows.csv").write_text("kind,label,floor\nT,B,5\nU`x,A,0\n")
    template = "(a)-[e:$(kind)]->(:$(label)) WHERE e.w > $floor AND '$(kind)' <> $kind"
    queries = {
        "all": {"patterns": "p"},
        "some": {"patterns": "p/**/*.txt", "task": "count"},
        "to_{label}": {"pattern": template, "for_each": "rows.csv"},
        "above": {"pattern": "()-[e]->() WHERE e.w > $n", "for_each": [{"n": 5}, {"n": 6}]},
    }
    result = gs.run(write_job(tmp_path, queries))
    expected = {
        "all_broken": None,
        "all_one_edge": 3,
        "some_v1_5": 3,
        "to_B": 1,
        "to_A": 1,
        "above_1": 2,
        "above_2": 1,
    }
    assert counts(result) == expected and result.exit_status == 2
    assert sql(tmp_path, "SELECT a FROM matches_to_A") == [(3,)]
    assert (
        gs.load(tmp_path / "graph").count(
            sql(tmp_path, "SELECT pattern FROM queries WHERE name = 'some_v1_5'")[0][0]
        )
        == 3
    )


def test_a_name_from_a_table_is_made_safe_or_refused(tmp_path):
    write_graph(tmp_path, "1,2\n")
    evil = {"pattern": "(a)", "for_each": [{"n": 'x"; DROP TABLE runs; --'}]}
    assert counts(gs.run(write_job(tmp_path, {"{n}": evil}))) == {"x___DROP_TABLE_runs__--": 2}
    evil["for_each"] = [{"n": "a b"}, {"n": "A_B"}]
    with pytest.raises(gs.InputError, match="two queries are named 'a_b'"):
        gs.run(write_job(tmp_path, {"{n}": evil}))
    assert sql(tmp_path, "SELECT count(*) FROM runs") == [(1,)]


def test_shards_give_the_same_tables_and_meet_a_limit_exactly(tmp_path):
    write_social_graph(tmp_path, 150)
    square, star = "(a)--(b)--(c)--(d)--(a)", "(a:A)--(b), (a)--(c), (a)--(d)"
    queries = {
        **{
            mode: {"pattern": square, "mode": mode} for mode in ("induced", "homomorphic", "cypher")
        },
        "unique": {"pattern": square, "unique": True},
        "stars": {"pattern": star, "unique": True, "task": "count"},
        "near": {"pattern": "(a:A)--(b:B)--(c)--(a)", "missing_edges": 1},
        "roomy": {"pattern": square, "unique": True, "limit": 10**9},
        "counted": {"pattern": star, "unique": True, "task": "count", "limit": 1000},
    }
    gs.run(write_job(tmp_path, queries))
    whole = tables(tmp_path)
    sharded = {name: keys | {"shards": 3} for name, keys in queries.items()}
    gs.run(write_job(tmp_path, sharded), force=True)
    assert tables(tmp_path) == whole
    assert sql(tmp_path, "SELECT DISTINCT len(workers) FROM queries WHERE run_id = 2") == [(3,)]

    result = gs.run(write_job(tmp_path, {"cut": sharded["unique"] | {"limit": 1000}}))
    cut = sql(tmp_path, "FROM matches_cut")
    assert (result.queries[0].status, result.queries[0].count, len(cut)) == ("limit", 1000, 1000)
    assert len(set(cut) & set(whole["matches_unique"])) == 1000


def test_the_match_that_unique_keeps_has_the_lowest_ids_first(tmp_path):
    rng = random.Random(0)
    pairs = [pair for pair in permutations("abcdef", 2) for _ in range(rng.choice([0, 1, 2]))]
    write_graph(tmp_path, "src,dst\n" + "".join(f"{s},{t}\n" for s, t in pairs))
    text = "(a)-[s]->(b)-[t]->(c)-[u]->(a)"
    gs.run(
        write_job(
            tmp_path,
            {
                "q": {"pattern": text, "unique": True},
                "r": {"pattern": "(a)-->()<--(b), ()", "unique": True},
            },
        )
    )
    every = rows_of(gs.load(tmp_path / "graph").match(text), list("abcstu"))
    assert sorted(sql(tmp_path, "SELECT a, b, c, s, t, u FROM matches_q")) == sorted(
        r for r in every if r[0] == min(r[:3])
    )
    assert sql(tmp_path, "SELECT bool_and(a < b) FROM matches_r") == [(True,)]


def test_light_queries_are_bundled_and_heavy_ones_split_by_cost(tmp_path):
    write_social_graph(tmp_path, 2000)
    graph = gs.load(tmp_path / "graph")._storage

    def units(pattern, task="count", **options):
        return sharding.units_of(graph, QueryTask("q", task, pattern, options), pattern, 2, None)

    heavy = units("(a)--(b)--(c)--(d)--(e) WHERE a.id + e.id = b.id + c.id + d.id")
    assert len(heavy) > 4
    assert len(units("(a)--(b), (a)--(c), (a)--(d), (a)--(e), (a)--(f:A)--(g)")) == 1
    assert len(units("(a)--(b)--(c)--(d)--(e)", "match", limit=10)) == 1
    light = [unit for n in range(300) for unit in units(f"(a {{id: {n}}})--(b)")]
    bundles = sharding.bundles_of(light + heavy, 2)
    assert [len(each.units) for each in bundles[: len(heavy)]] == [1] * len(heavy)
    assert (
        sum(len(each.units) for each in bundles) == 300 + len(heavy)
        and len(bundles) < len(heavy) + 20
    )


def test_snapshot_and_parts_go_through_beams_file_systems(tmp_path, monkeypatch):
    from apache_beam.io.localfilesystem import LocalFileSystem

    written, mapped = [], []

    def local(path):
        return path.replace("elsewhere://", f"{tmp_path}/remote/")

    class Elsewhere(LocalFileSystem):
        """A scheme of its own, which only Beam's FileSystems can resolve."""

        @classmethod
        def scheme(cls):
            return "elsewhere"

        def create(self, path, *arguments):
            written.append(path)
            return super().create(local(path), *arguments)

        def open(self, path, *arguments):
            return super().open(local(path), *arguments)

        def rename(self, sources, targets):
            return super().rename(list(map(local, sources)), list(map(local, targets)))

        def exists(self, path):
            return super().exists(local(path))

        def last_updated(self, path):
            return super().last_updated(local(path))

        def delete(self, paths):
            return super().delete(list(map(local, paths)))

    write_social_graph(tmp_path)
    job = write_job(tmp_path, {name: MIXED[name] for name in ("squares", "paths", "frequent")})
    gs.run(job)
    expected, open_snapshot = tables(tmp_path), work_folder.open_snapshot
    monkeypatch.setattr(
        work_folder, "open_snapshot", lambda path: mapped.append(path) or open_snapshot(path)
    )
    gs.run(job, work="elsewhere://bucket", force=True)
    assert tables(tmp_path) == expected and len(mapped) == 1
    assert all(any(kind in path for path in written) for kind in (".gsv", ".part", ".parquet"))
    assert not any(path.is_file() for path in (tmp_path / "remote").rglob("*"))
    with pytest.raises(gs.InputError, match="no file system for nowhere://"):
        gs.run(job, work="nowhere://bucket", force=True)


def test_the_transforms_work_in_a_pipeline_of_ones_own(tmp_path):
    import apache_beam as beam
    from apache_beam.runners.portability.fn_api_runner import FnApiRunner
    from apache_beam.testing.util import assert_that, equal_to

    from graphsieve.beam import Count, Match, Store

    gs.Graph.from_arrow(pa.table({"src": [1, 2, 3], "dst": [2, 3, 1]})).save(
        snapshot := tmp_path / "g.gsv"
    )
    queries = [{"name": "from", "pattern": "(a {id: $n})-->(b)", "for_each": [{"n": 1}, {"n": 2}]}]
    with beam.Pipeline(runner=FnApiRunner()) as pipeline:
        given = pipeline | beam.Create(queries)
        assert_that(
            given | Count(snapshot), equal_to([("from_1", 1), ("from_2", 1)]), label="count"
        )
        ends = (
            given
            | Match(snapshot)
            | beam.MapTuple(lambda name, batch: (name, batch["b"].to_pylist()))
        )
        assert_that(ends, equal_to([("from_1", [2]), ("from_2", [3])]), label="match")
        stored = given | Store(snapshot, duckdb=tmp_path / "out.duckdb", work=tmp_path / "work")
        assert_that(stored | beam.Map(lambda result: result.run_id), equal_to([1]), label="store")
    assert sql(tmp_path, "FROM matches_from_2") == [(2, 3)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runner": "dask"}, "needs an address"),
        ({"address": "x"}, "needs a runner"),
        ({"workers": -1}, "'workers' in"),
    ],
)
def test_a_faulty_runner_is_refused(tmp_path, options, message):
    write_graph(tmp_path, "1,2\n")
    with pytest.raises(gs.InputError, match=message):
        gs.run(write_job(tmp_path, {"q": "(a)"}), **options)


def test_pipeline_options_reach_beam(tmp_path, monkeypatch):
    from apache_beam.options.pipeline_options import GoogleCloudOptions
    from apache_beam.runners.portability.fn_api_runner import FnApiRunner

    seen, run = [], FnApiRunner.run_pipeline

    def watched(runner, pipeline, options):
        seen.append(options.view_as(GoogleCloudOptions).job_name)
        return run(runner, pipeline, options)

    monkeypatch.setattr(FnApiRunner, "run_pipeline", watched)
    write_graph(tmp_path, "1,2\n")
    job = write_job(tmp_path, {"q": "(a)"}, further={"runner": {"options": ["--job_name=file"]}})
    gs.run(job)
    gs.run(job, pipeline_options=["--job_name=call"], force=True)
    assert seen == ["file", "call"]


def test_many_small_results_share_tables_and_read_like_any_other(tmp_path, monkeypatch):
    def run(folder, edges, numbers):
        write_graph(folder, edges)
        each = [{"n": n} for n in numbers]
        queries = {
            "out_{n}": {"pattern": "(a {id: $n})-[e]->(`b c`)", "for_each": each},
            "in_{n}": {"pattern": "(x {id: $n})<--(y)<--(z)", "for_each": each},
        }
        gs.run(write_job(folder, queries, further={"output": {"history": 2}}))
        return tables(folder), sql(folder, "FROM new_out_1 ORDER BY ALL")

    (packed := tmp_path / "packed").mkdir()
    rings = ["src,dst\n1,2\n2,3\n3,1\n", "src,dst\n3,2\n1,3\n2,1\n1,1\n"]
    for edges, numbers, packs in [
        (rings[0], [1, 2, 3], 2),
        (rings[1], [1, 2], 4),
        (rings[0], [1], 4),
        (rings[0], [2, 3], 2),
    ]:
        monkeypatch.setattr(match_tables, "FEWEST_PACKED", 100)
        expected = run(tmp_path, edges, numbers)
        monkeypatch.setattr(match_tables, "FEWEST_PACKED", 3)
        assert run(packed, edges, numbers) == expected
        assert sql(
            packed, "SELECT count(*) FROM duckdb_tables() WHERE table_name LIKE '%pack%'"
        ) == [(packs,)]


def test_store_commits_once_for_each_run_of_a_pipeline_whose_bundles_repeat(tmp_path):
    import apache_beam as beam
    from apache_beam.runners.portability.fn_api_runner import FnApiRunner

    from graphsieve.beam import Store

    def note(result):
        with (tmp_path / "results").open("a") as file:
            print(result.run_id, result.exit_status, *(q.count for q in result.queries), file=file)

    write_graph(tmp_path, "src,dst\n1,2\n")
    gs.load(tmp_path / "graph").save(tmp_path / "g.gsv")
    store = Store(tmp_path / "g.gsv", duckdb=tmp_path / "out.duckdb", work=tmp_path / "work")
    queries = [{"name": "bad", "pattern": "(a"}, {"name": "q", "pattern": "(a)-->(b)"}]
    for _ in range(2):
        with beam.Pipeline(FnApiRunner(bundle_repeat=1)) as pipeline:
            _ = pipeline | beam.Create(queries) | store | beam.Map(note)
    assert set((tmp_path / "results").read_text().splitlines()) == {"1 2 None 1", "2 2 None 1"}
    assert sql(tmp_path, "SELECT count(*) FROM runs") == [(2,)]
    assert sql(tmp_path, "FROM matches_q") == [(1, 2)]


def test_shards_see_one_instant_and_their_result_is_not_reused(tmp_path):
    write_social_graph(tmp_path, 40)
    # Each microsecond picks other nodes. Shards that differed would mix the remainders.
    pattern = "(a)-->(b) WHERE a.id % 3 = datetime().microsecond % 3"
    job = write_job(tmp_path, {"timed": {"pattern": pattern, "shards": 8}, "plain": "(a)-->(b)"})
    for reused in (False, True):
        gs.run(job)
        [(remainder,)] = sql(tmp_path, "SELECT DISTINCT a % 3 FROM matches_timed")
        wanted = sql(tmp_path, f"FROM matches_plain WHERE a % 3 = {remainder} ORDER BY ALL")
        assert sql(tmp_path, "FROM matches_timed ORDER BY ALL") == wanted
        latest = "SELECT name, reused FROM queries ORDER BY run_id DESC, name LIMIT 2"
        assert sql(tmp_path, latest) == [("plain", reused), ("timed", False)]
