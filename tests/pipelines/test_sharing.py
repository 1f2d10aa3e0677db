"""A database beside the caller's own connection, and beside the log of an earlier one."""

import subprocess
import sys

import duckdb
import pytest

import graphsieve as gs
from graphsieve.pipelines.results import collector
from support.jobs import sql, write_graph, write_job

OPENERS = {
    "plain": duckdb.connect,
    "read-only": lambda path: duckdb.connect(path, read_only=True),
    "configured": lambda path: duckdb.connect(
        path, config={"threads": 1, "default_order": "desc", "default_collation": "nocase"}
    ),
    "confined": lambda path: duckdb.connect(
        path, config={"enable_external_access": False, "lock_configuration": True}
    ),
    "attached": lambda path: duckdb.connect().execute(f"ATTACH '{path}' AS x; USE x"),
    "attached read-only": lambda path: duckdb.connect().execute(
        f"ATTACH '{path}' AS x (READ_ONLY); USE x"
    ),
}


def elsewhere(database, statement):
    """In another process, which ends without closing it."""
    code = "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.execute(sys.argv[2]); os._exit(0)"
    command = [sys.executable, "-c", code, database, statement]
    return subprocess.run(command, capture_output=True, text=True).stderr


def run(folder, edges):
    write_graph(folder, f"src,dst\n{edges}\n")
    return gs.run(write_job(folder, {"q": "(a)-->(b)"}, further={"output": {"history": 3}}))


@pytest.mark.parametrize("how", OPENERS)
def test_the_caller_keeps_its_connection_settings_and_lock(tmp_path, monkeypatch, how):
    monkeypatch.setattr(collector, "_MOST_ROWS_IN_MEMORY", 0)
    database = run(tmp_path, "a,b").database
    state = "SELECT name, value FROM duckdb_settings() UNION SELECT database_name, readonly::TEXT FROM duckdb_databases()"
    with OPENERS[how](database) as connection:
        before = set(connection.execute(state).fetchall())
        assert connection.execute("SELECT count(*) FROM matches_q").fetchone() == (1,)
        assert run(tmp_path, "c,d").run_id == 2
        assert connection.execute("FROM new_q").fetchall() == [("c", "d")]
        assert gs.load(database).count("({id: 'c'})-->()") == 1
        assert set(connection.execute(state).fetchall()) == before
        assert "Could not set lock" in elsewhere(database, "SELECT 1")
    assert sql(tmp_path, "FROM matches_q") == [("c", "d")]


def test_a_read_only_connection_that_is_in_the_middle_of_something(tmp_path):
    database = run(tmp_path, "a,b\nb,c").database
    with duckdb.connect(database, read_only=True) as connection:
        connection.execute("FROM matches_q").fetchone()
        with pytest.warns(gs.GraphsieveWarning, match="had rows left"):
            run(tmp_path, "c,d")
        connection.execute("BEGIN; FROM matches_q").fetchall()
        with pytest.raises(gs.OutputError, match="Close that connection"):
            run(tmp_path, "e,f")
        assert connection.execute("ROLLBACK; FROM matches_q").fetchall() == [("c", "d")]


@pytest.mark.parametrize("how", ["plain", "read-only"])
def test_a_watch_commits_beside_the_callers_connection(tmp_path, how):
    (tmp_path / "in").mkdir()
    job = write_job(tmp_path, {"q": "(a)-->(b)"}, None, {"stream": {"source": "in"}})
    with OPENERS[how](gs.watch(job, once=True).database) as connection:
        (tmp_path / "in" / "1.csv").write_text("src,dst\n1,2\n")
        (tmp_path / "in" / "2.csv").write_text("src,dst\n3,4\n")
        gs.watch(job, once=True)
        assert (1, 2) in connection.execute("FROM matches_q").fetchall()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux names deleted files")
def test_a_connection_to_a_deleted_database_gets_no_results(tmp_path):
    database = run(tmp_path, "a,b").database
    with duckdb.connect(database):
        database.unlink()
        with pytest.raises(gs.OutputError, match="deleted database"):
            run(tmp_path, "c,d")


@pytest.mark.parametrize("command", ["run", "match", "watch"])
def test_the_log_of_a_deleted_database_is_not_replayed(tmp_path, cli, command):
    database = run(tmp_path, "a,b").database
    elsewhere(database, "CREATE OR REPLACE TABLE matches_q AS SELECT 'old' AS a, 'old' AS b")
    assert (tmp_path / "out.duckdb.wal").exists()
    database.unlink()
    if command == "run":
        run(tmp_path, "a,b")
    elif command == "match":
        cli("match", "graph", "(a)-->(b)", "--name", "q", "-o", database)
    else:
        (tmp_path / "in").mkdir()
        stream = {"stream": {"source": "in"}}
        gs.watch(write_job(tmp_path, {"q": "(a)-->(b)"}, further=stream), once=True)
    assert sql(tmp_path, "FROM matches_q") == [("a", "b")]


def test_a_schema_may_be_named_like_its_file(tmp_path):
    with duckdb.connect(tmp_path / "s.duckdb") as connection:
        connection.execute("CREATE SCHEMA s.s; CREATE TABLE s.s.paid AS SELECT 1 AS src, 2 AS dst")
    assert gs.load(tmp_path / "s.duckdb").edge_count == 1
