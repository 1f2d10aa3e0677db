"""What users stored with an earlier release. These files are never made again."""

import gzip
import shutil
from pathlib import Path

import pytest

import graphsieve as gs
from support.graphs import rows_of
from support.jobs import sql


@pytest.fixture
def stored(tmp_path):
    shutil.copytree(Path(__file__).with_name("released") / "0.1", tmp_path, dirs_exist_ok=True)
    for packed in tmp_path.glob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    return tmp_path


def test_a_snapshot(stored):
    pattern = "(a:Person {city: 'Oslo'})-[t:PAID {amount: 9.5, day: date('2026-01-01')}]->(b:Shop)"
    assert rows_of(gs.load(stored / "graph.gsv").match(pattern)) == {("al", 0, "bo"): 1}


def test_a_job_and_its_results(stored, cli):
    rings = "SELECT a, city, amount FROM matches_rings JOIN nodes ON nodes.id = a JOIN edges ON edges.id = t"
    assert cli("sql", "results.duckdb", rings).stdout == "a,city,amount\nal,Oslo,9.5\n"
    cli("report", "results.duckdb")
    result = gs.run(stored / "job.toml", force=True)
    assert (result.run_id, [query.count for query in result.queries]) == (2, [1, 3])
    history = "SELECT found_run_id, gone_run_id FROM history_rings"
    assert sql(stored, history, "results.duckdb") == [(1, None)]


def test_a_watch_goes_on_from_its_checkpoint_and_journal(stored):
    (stored / "graph.gsv").unlink()
    (stored / "updates" / "3.csv").write_text("src,dst,type,day\ndee,al,PAID,2026-01-12\n")
    gs.watch(stored / "watch.toml", once=True)
    events = "SELECT batch, change, t FROM events_payments WHERE batch > 0 ORDER BY ALL"
    assert sql(stored, events, "live.duckdb") == [
        (1, "appeared", 3),
        (2, "vanished", 1),
        (3, "appeared", 4),
        (3, "vanished", 0),
    ]
    current = "SELECT t FROM matches_payments ORDER BY t"
    assert sql(stored, current, "live.duckdb") == [(2,), (3,), (4,)]
    migrated = "SELECT version, batch, (SELECT count(*) FROM dead_letters) FROM graphsieve_stream, watch_progress"
    assert sql(stored, migrated, "live.duckdb") == [(2, 3, 0)]
