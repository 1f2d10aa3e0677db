"""Sources that are copied before they are cut give the tables of the whole graph."""

import gzip

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from graphsieve.pipelines.batch import explain_job
from graphsieve.pipelines.pieces import copies, feeds, text_files
from support.pieces import assert_same, write_graph, write_job

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

HOP = "(a)-[t]->(b)-[u]->(c) WHERE t.time <= u.time"
WINDOW = {"pattern": f"{HOP} <= t.time + 3"}
PAIRS = {"pattern": "(a)-[t]->(b)-->(a)", "task": "count", "by": "t", "into": "all"}


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(text_files, "CHUNK_BYTES", 2000)
    monkeypatch.setattr(feeds, "BATCH_ROWS", 100)
    monkeypatch.setattr(feeds, "_FIRST_ROWS", 10)


def assert_cut_alike(folder, queries, graph, memory="80kB"):
    result = assert_same(folder, queries, memory, graph=graph)
    assert all(each.count for each in result.queries)
    assert any(folder.glob(".cut.duckdb.*.pieces/*.parquet"))


def end(label, *key):
    return {"label": label, "key": list(key)}


def test_text_gets_the_types_of_the_whole(tmp_path):
    """Only late rows show that the days come first, the amounts are floats and the ids are text."""
    (parts := tmp_path / "data" / "edges").mkdir(parents=True)
    rows = [
        f'{n % 7},{(n + 1) % 7},{1 + n // 20:02}/03/2026 10:{n % 60:02},{n % 9},"a\nnote, {n}"\n'
        for n in range(400)
    ] + ['07,1,25/03/2026 10:00,2.5,5" wide\n', "1,2,25/03/2026 10:01,NA,\n"]
    for name, own in (("a", rows[:150]), ("b", []), ("c", rows[150:])):
        (parts / f"{name}.csv").write_text("src,dst,time,amount,note\n" + "".join(own))
    (tmp_path / "data" / "nodes.csv").write_text("id,labels\n1,A\n2,B\n")
    assert_cut_alike(tmp_path, [{"pattern": f"{HOP} <= t.time + duration('PT2M')"}], {}, "60kB")
    assert explain_job(tmp_path / "cut.toml")["cuts"][0]["pieces"] > 2


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: gzip.compress(text.replace("\n", "\r").encode()),
    ],
)
def test_chunks_have_the_rows_of_the_file(tmp_path, saved):
    from graphsieve.connectors.formats.delimited import read_delimited
    from graphsieve.pipelines.pieces.tables import File
    from graphsieve.schemas.options import LoadOptions

    notes = ['3" nails', '"two\nlines; ""quoted"""', "café", ""]
    rows = "".join(f"{n};{n + 1};{notes[n % 4]}\n" for n in range(500))
    (path := tmp_path / "edges.csv").write_bytes(saved(f"Payments in May\n\nsrc;dst;note\n{rows}"))
    whole = read_delimited(path, ("src", "dst"), LoadOptions())
    found = list(text_files.chunks(File(str(path)), ("src", "dst"), LoadOptions(), None))
    assert len(found) > 3
    assert pa.concat_tables(each.table for each in found) == whole.table
    assert found[-1].place(len(found[-1].table) - 1) == whole.place(499)


def test_copying_warns_as_loading_does(tmp_path):
    rows = [f"{n},{n + 1},PAID,{n}\n" for n in range(400)]
    (tmp_path / "edges.csv").write_text("".join(["Src,Dst,Type,time\n1,2,paid,about 5\n", *rows]))
    with pytest.warns(gs.GraphsieveWarning) as whole:
        gs.load(tmp_path / "edges.csv")
    job = write_job(tmp_path, "cut", [{"pattern": "(a)-->(b)"}], "80kB", {"source": "edges.csv"})
    with pytest.warns(gs.GraphsieveWarning) as cut:
        assert explain_job(job)["cuts"]
    assert len(whole) == 2
    assert sorted(str(each.message) for each in cut) == sorted(str(each.message) for each in whole)


def test_a_mapping_of_files(tmp_path):
    """With keys of two columns, unlisted nodes, a foreign key and a property of two types."""
    write_graph(data := tmp_path / "data", 1, edges=200)
    edges = pq.read_table(data / "edges.parquet").append_column("ref", pa.arange(0, 200))
    edges = edges.append_column("bank", pa.repeat("a:%3A", 200))
    for day in range(2):
        (part := data / "paid" / f"day={day}").mkdir(parents=True)
        pq.write_table(edges[100 * day : 100 * day + 100], part / "0.parquet")
    owners = ["NULL", "7", "8.0", "9"]
    (data / "accounts.csv").write_text(
        "bank,number,owner,risk,unread\n"
        + "".join(f"a:%3A,{n},{owners[n % 4]},{n % 3},x\n" for n in range(3, 40))
    )
    (data / "people.jsonl").write_text('{"id": 7, "risk": "high"}\n{"id": 8, "risk": null}\n')
    account = {"source": "accounts.csv"}
    graph = {
        "nodes": [
            account | end("Account", "bank", "number"),
            {"source": "people.jsonl"} | end("Person", "id"),
        ],
        "edges": [
            {"source": "paid", "type": "PAID", "key": "ref"}
            | {"src": end("Account", "bank", "src"), "dst": end("Account", "bank", "dst")},
            account
            | {"type": "OWNS", "src": end("Person", "owner")}
            | {"dst": end("Account", "bank", "number")},
            {"source": "SELECT 7 AS a, 8 AS b UNION ALL SELECT 9, 7", "type": "KNOWS"}
            | {"src": end("Person", "a"), "dst": end("Person", "b")},
        ],
    }
    owned = "(p:Person)-[o:OWNS]->(a)-[t:PAID]->(b)-[u:PAID]->(c)"
    queries = [
        {"pattern": f"{owned} WHERE t.time <= u.time <= t.time + 3 AND t.day >= 0 AND a.risk < 2"},
        {"pattern": "(p)-[k:KNOWS]->(q) WHERE p.risk = 'high' OR p.id = 9"},
    ]
    assert_cut_alike(tmp_path, queries, graph, "150kB")


@pytest.fixture
def bank(tmp_path):
    write_graph(data := tmp_path / "data", 2, edges=250, edge_ids=True)
    with duckdb.connect(str(tmp_path / "bank.duckdb")) as connection:
        connection.execute(
            "CREATE TABLE edges AS SELECT *, amount::DECIMAL(9, 2) AS exact, time::HUGEINT AS wide, "
            f"TIMESTAMP_S '2026-03-01' AS day FROM '{data}/edges.parquet'; "
            f"CREATE TABLE nodes AS FROM '{data}/nodes.parquet'"
        )
    return {"source": "bank.duckdb"}


def test_a_database_that_grows(tmp_path, bank):
    def searched():
        assert_cut_alike(tmp_path, [WINDOW], bank)
        with duckdb.connect(str(tmp_path / "cut.duckdb")) as connection:
            return connection.sql("SELECT len(workers) FROM queries ORDER BY run_id").fetchall()

    searched()
    with duckdb.connect(str(tmp_path / "bank.duckdb")) as connection:
        connection.execute("INSERT INTO edges (id, src, dst, time) VALUES (-1, 1, 2, 62)")
    (first,), (second,) = searched()
    assert 0 < second < first


def test_a_mapping_of_a_database(tmp_path, bank):
    ends = {"src": end("Account", "src"), "dst": end("Account", "dst")}
    edges = {"source": "FROM edges WHERE amount > 1", "type_column": "type", "key": "id", **ends}
    nodes = {"source": "nodes", "labels_column": "labels", **end("Account", "id")}
    assert_cut_alike(tmp_path, [PAIRS], bank | {"nodes": [nodes], "edges": [edges]}, "200kB")


def test_bad_rows_are_kept_also_of_files_that_are_not_read_again(tmp_path, monkeypatch):
    write_graph(data := tmp_path / "data", 3, edges=150)
    edges = pq.read_table(data / "edges.parquet")
    sources = pc.if_else(pc.equal(edges["src"], 5), None, edges["src"])
    pq.write_table(edges.set_column(0, "src", sources), data / "edges.parquet")
    (data / "nodes.parquet").unlink()
    (data / "nodes.csv").write_text("id,risk\n1,2\n2\n,3\n")
    graph, bad = {"bad_rows": "bad.csv"}, tmp_path / "bad.csv"
    assert_cut_alike(tmp_path, [WINDOW], graph, "60kB")
    gs.run(tmp_path / "whole.toml")
    whole = sorted(bad.read_text().splitlines())
    bad.unlink()
    monkeypatch.setattr(copies._Copier, "_write", None)
    assert gs.run(tmp_path / "cut.toml").queries[0].reused
    assert sorted(bad.read_text().splitlines()) == whole
    assert len(whole) == 3 + sources.null_count


ENDS = {"src": end("A", "src"), "dst": end("A", "dst")}


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ({"nodes": ["nodes", "FROM nodes"]}, "at most one node table.*Export it"),
        ({"edges": "SELECT *, INTERVAL 1 DAY AS gap FROM edges"}, "'gap' in .* cannot carry"),
        ({"edges": "SELECT src, nullif(dst, 3) AS dst FROM edges"}, r"row \d+: the target is"),
        ({"edges": [{"source": "edges", "key": "time2", **ENDS}]}, "no column 'time2'.*'time'"),
        ({"edges": [{"source": "edges", "key": "type", **ENDS}]}, "two edges have the key"),
        ({"edges": [{"source": "edges", **ENDS}], "nodes": [{"source": "nodes", **end("A", "risk")}]}, "twice"),
    ],
)  # fmt: skip
def test_what_cannot_be_copied_is_explained(tmp_path, bank, graph, message):
    with pytest.raises(gs.InputError, match=message):
        gs.run(write_job(tmp_path, "cut", [WINDOW], "80kB", bank | graph))
