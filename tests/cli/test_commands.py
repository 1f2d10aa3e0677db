"""The installed command, as a user runs it."""

import csv
import json
import os
import pty
import select
import signal
import subprocess
from itertools import combinations

import pyarrow.parquet as pq
import pytest

from support.graphs import ENDLESS

RING = "(a)-->(b)-->(c)-->(a)"


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "g.csv").write_text("src,dst,type,w\n1,2,T,5\n2,3,T,6\n3,1,T,7\n3,4,U,8\n")
    (tmp_path / "dense.txt").write_text(
        "".join(f"{s} {t}\n" for s, t in combinations(range(150), 2))
    )


def test_count(cli, tmp_path):
    assert cli("count", "g.csv", RING).stdout == "3\n"
    result = json.loads(cli("count", "g.csv", RING, "--limit", 2, "--json").stdout)
    assert (result.pop("count"), result.pop("complete")) == (2, False)
    assert set(result) == {"load_seconds", "search_seconds"}
    (tmp_path / "ids").write_text("1\n3\n")
    narrowed = ["--param", "w=6", "--param", "t=T", "--candidates", "a=@ids"]
    assert (
        cli("count", "g.csv", "(a)-[e]->() WHERE e.w > $w AND type(e) = $t", *narrowed).stdout
        == "1\n"
    )


def test_count_at_edges(cli):
    path = "(a)-[t]->(b)-[u]->(c)"
    assert cli("count", "g.csv", path, "--by", "t", "--csv").stdout.split()[1:] == [
        "0,1",
        "1,2",
        "2,1",
    ]
    result = json.loads(cli("count", "g.csv", path, "--latest", "w", "--json").stdout)
    assert (result["count"], result["rows"]) == (4, [[1, 1], [2, 2], [3, 1]])
    assert "unnamed edges" in cli("count", "g.csv", "()-[t]->()-->()", "--latest", "w").stderr


def test_pattern_files(cli, tmp_path):
    (tmp_path / "triangle.txt").write_text("0 1\n1 2\n0 2\n")
    (tmp_path / "ring.cypher").write_text(f"// a ring\n{RING}\n")
    assert cli("count", "g.csv", "triangle.txt").stdout == "0\n"
    assert cli("count", "g.csv", "triangle.txt", "--undirected").stdout == "6\n"
    assert cli("count", "g.csv", "ring.cypher", "--unique").stdout == "1\n"


def test_exists(cli):
    found = json.loads(cli("exists", "g.csv", "(a)-[:U]->(b)", "--json").stdout)
    assert (found["exists"], found["match"], found["complete"]) == (True, {"a": 3, "b": 4}, True)
    assert cli("exists", "g.csv", "(a)-->(a)").stdout == "false\n"


def test_match_keeps_text_as_text_in_every_format(cli, tmp_path):
    ids = ['say "hi", ok', "line\nbreak\\", "=1+1", "-5", "Zoë\x07"]
    with (tmp_path / "odd.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("src", "dst"), *((each, "hub") for each in ids)])
    arguments = ("match", "odd.csv", "(a)-->()")
    for name in ("m.parquet", "m.jsonl", "m.csv", "m.duckdb"):
        assert cli(*arguments, "-o", name).stdout.startswith(f"5 matches in {name}")
    stored = json.loads(cli("sql", "m.duckdb", "FROM matches_query", "--json").stdout)
    for found in (
        pq.read_table(tmp_path / "m.parquet")["a"].to_pylist(),
        [json.loads(line)["a"] for line in (tmp_path / "m.jsonl").read_text().splitlines()],
        [a for (a,) in stored["rows"]],
        [a for (a,) in json.loads(cli(*arguments, "--json").stdout)["rows"]],
    ):
        assert sorted(found) == sorted(ids)
    for text in (
        (tmp_path / "m.csv").read_text(),
        cli(*arguments).stdout,
        cli("sql", "m.duckdb", "FROM matches_query").stdout,
    ):
        cells = [row["a"] for row in csv.DictReader(text.splitlines(keepends=True))]
        assert sorted(cells) == sorted(each.replace("=", "'=") for each in ids)


def test_import_info_and_explain(cli):
    assert cli("import", "g.csv", "-o", "g.gsv").stdout == "4 nodes and 4 edges in g.gsv\n"
    assert json.loads(cli("info", "g.gsv", "--json").stdout)["types"] == {"T": 3, "U": 1}
    assert ["w", "int64"] in [line.split() for line in cli("info", "g.gsv").stdout.splitlines()]
    scalar = os.environ | {"GRAPHSIEVE_SIMD": "off"}
    assert "scalar set kernels" in cli("explain", "g.gsv", RING, env=scalar).stdout


def test_a_timeout_exits_with_3_and_leaves_the_old_file(cli, tmp_path):
    slow = ("dense.txt", ENDLESS, "--timeout", 0.05)
    assert cli("count", *slow, status=3).stdout == ""
    assert json.loads(cli("count", *slow, "--json", status=3).stdout)["complete"] is False
    assert json.loads(cli("exists", *slow, "--json", status=3).stdout)["exists"] is None
    (tmp_path / "old.csv").write_text("old")
    before = set(tmp_path.iterdir())
    for name in ("old.csv", "new.duckdb"):
        assert "timed out" in cli("match", *slow, "-o", name, status=3).stderr
    assert set(tmp_path.iterdir()) == before
    assert (tmp_path / "old.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["count", "nothing.csv", RING], 2, "nothing.csv: there is no such file"),
        (["count", "g.csv", "(a)-->(b"], 2, "(a)-->(b\n          ^"),
        (["count", "g.csv", RING, "--mode", "odd"], 2, "'odd' is not one of"),
        (["count", "g.csv", RING, "--param", "x"], 2, "NAME=VALUE"),
        (["match", "g.csv", RING, "-o", "m.xyz"], 2, "cannot tell the format"),
        (["match", "g.csv", RING, "-o", "g.csv/m.csv"], 1, "cannot write"),
        (["import", "g.csv", "-o", "g.bin"], 2, "End it in .gsv"),
        (["sql", "g.csv", "SELECT 1"], 2, "not a DuckDB database"),
        (["run", "job.toml"], 2, "no such file"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, status, message):
    done = cli(*arguments, status=status)
    assert message in done.stderr
    assert done.stdout == ""


def test_sql_only_reads(cli):
    cli("match", "g.csv", RING, "-o", "r.duckdb", "--name", "rings")
    assert "read-only" in cli("sql", "r.duckdb", "DROP TABLE matches_rings", status=2).stderr
    table = cli(
        "sql", "r.duckdb", "SELECT count(*) AS n, '[red]x' AS n FROM matches_rings", "--table"
    )
    assert table.stdout.splitlines()[-1].split() == ["3", "[red]x"]


def test_warnings_go_to_standard_error(cli):
    done = cli("count", "g.csv", "(a)-[:t]->(b)")
    assert (done.stdout, done.stderr) == (
        "0\n",
        "warning: no edge has the type 't'. Did you mean 'T'?\n",
    )


@pytest.mark.parametrize("command", [["count", "dense.txt", ENDLESS], ["run", "job.toml"]])
def test_long_work_shows_a_bar_on_a_terminal_and_stops_on_ctrl_c(executable, tmp_path, command):
    from support.jobs import write_job

    write_job(tmp_path, {"slow": ENDLESS}, "dense.txt")
    before = set(tmp_path.iterdir())
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(
        [executable, *command], cwd=tmp_path, stderr=theirs, env=environment
    ) as process:
        try:
            shown = b""
            while b"Searching: " not in shown:
                assert select.select([ours], [], [], 60)[0], shown
                shown += os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
    assert b"Traceback" not in os.read(ours, 1 << 16)
    assert set(tmp_path.iterdir()) == before


def test_a_closed_pipe_is_quiet(executable, tmp_path):
    pipeline = f"'{executable}' match dense.txt '(a)--(b)--(c)--(d)' | head -n 1"
    done = subprocess.run(pipeline, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("a,b,c,d\n", "")


def test_count_by_a_variable(cli, tmp_path):
    arguments = ("count", "g.csv", "(a)-->(b)", "--by", "a")
    assert cli(*arguments).stdout == "a,count\n1,1\n2,1\n3,2\n"
    result = json.loads(cli(*arguments, "-o", "by.parquet", "--json").stdout)
    assert (result["count"], result["complete"]) == (4, True)
    assert pq.read_table(tmp_path / "by.parquet")["count"].to_pylist() == [1, 1, 2]
    cli("count", "dense.txt", ENDLESS, "--by", "a", "--timeout", 0.1, "-o", "no.csv", status=3)
    assert not (tmp_path / "no.csv").exists()


def test_census_and_mine(cli):
    assert cli("census", "g.csv", "--undirected").stdout == (
        'pattern,edges,count\n"(a)--(b), (a)--(c)",2,2\n"(a)--(b), (a)--(c), (b)--(c)",3,1\n'
    )
    found = json.loads(cli("mine", "g.csv", "--support", 3, "--max-edges", 1, "--json").stdout)
    assert found["rows"] == [["(a)-[:T]->(b)", 2, 1, 3]]


def test_a_misspelt_command_gets_a_suggestion(cli):
    assert "no command 'cout'. Did you mean 'count'?" in cli("cout", status=2).stderr
