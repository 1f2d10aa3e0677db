"""Runs that repeat: what is recomputed, what history keeps, and the scheduler."""

import datetime as dt
import subprocess

import duckdb
import pytest

import graphsieve as gs
from graphsieve.pipelines.jobs.schedule import next_time
from graphsieve.schemas.job import ScheduleSection
from support.cluster import started
from support.jobs import sql, write_graph, write_job

TRIANGLE = {"pattern": "(a)--(b)--(c)--(a)", "unique": True}


def edges(*pairs):
    return "src,dst\n" + "".join(f"{s},{t}\n" for s, t in pairs)


def test_only_what_has_changed_is_recomputed(tmp_path):
    def fresh(**options):
        result = gs.run(write_job(tmp_path, queries), **options)
        assert result.queries[1].count == len(pairs)
        return [query.name for query in result.queries if not query.reused]

    write_graph(tmp_path, edges(*(pairs := ["ab", "bc", "ca"])))
    (tmp_path / "p.cypher").write_text("(a)-->(b)")
    queries = {
        "ring": TRIANGLE,
        "n": {"pattern": "(a)-->(b)", "task": "count"},
        "file": "p.cypher",
        "bad": "(a",
    }
    assert fresh() == list(queries)
    assert fresh() == ["bad"]
    assert sql(tmp_path, "SELECT count(*) FROM matches_ring JOIN nodes ON id = a") == [(1,)]
    (tmp_path / "p.cypher").write_text("(a)-->(b)-->(c)")
    assert fresh() == ["file", "bad"]
    (tmp_path / "p.cypher").write_text("(a)-->(b)")
    with duckdb.connect(tmp_path / "out.duckdb") as connection:
        connection.execute("DROP TABLE matches_ring")
    assert fresh() == ["ring", "file", "bad"]
    assert fresh(force=True) == list(queries)
    write_graph(tmp_path, edges(*(pairs := ["ab", "bc", "ca", "cd"])))
    assert fresh() == list(queries)


def test_history_tells_what_is_new_and_is_kept_to_its_depth(tmp_path):
    def run(*pairs, **keys):
        write_graph(tmp_path, edges(*pairs))
        gs.run(write_job(tmp_path, {"t-1": TRIANGLE | keys}, further={"output": {"history": 3}}))
        return sorted(map("".join, sql(tmp_path, 'FROM "new_t-1"')))

    first = ["ab", "bc", "ca"]
    assert run(*first) == ["abc"]
    # The hub is another node now, which changes the match that the search meets first.
    assert run(*first, "ad", "db", "ax", "ay") == ["abd"]
    assert run(*first, "ad", "db", "ax", "ay") == []
    assert run(*first, "cd", "db") == ["bcd"]
    assert sql(tmp_path, 'FROM "history_t-1" ORDER BY ALL') == [
        ("a", "b", "c", 1, None),
        ("a", "b", "d", 2, 4),
        ("b", "c", "d", 4, None),
    ]
    assert run(*first, "cd", "db", "ad", limit=1) == ["bcd"]
    assert run(*first, "ad", "db") == ["abd"]
    assert run(*first, "ad", "db") == []
    assert sql(
        tmp_path, "SELECT list(run_id ORDER BY run_id) FROM runs JOIN queries USING (run_id)"
    ) == [([5, 6, 7],)]
    assert sql(tmp_path, 'SELECT found_run_id, gone_run_id FROM "history_t-1" ORDER BY 1') == [
        (1, None),
        (4, 6),
        (6, None),
    ]


def test_history_leaves_a_users_table_alone(tmp_path):
    write_graph(tmp_path, edges("ab"))
    with duckdb.connect(tmp_path / "out.duckdb") as connection:
        connection.execute("CREATE TABLE new_q AS SELECT 1")
    with pytest.raises(gs.InputError, match="'new_q' that graphsieve did not make"):
        gs.run(write_job(tmp_path, {"q": "(a)"}, further={"output": {"history": 1}}))


@pytest.mark.parametrize(
    ("after", "due"),
    [
        ("2026-01-10T12:00Z", "2026-01-11T01:30Z"),
        ("2026-07-10T12:00Z", "2026-07-11T00:30Z"),
        ("2026-03-28T12:00Z", "2026-03-29T01:00Z"),  # 02:30 does not exist that night
        ("2026-10-25T00:31Z", "2026-10-26T01:30Z"),  # and here it comes twice
        ("2026-10-25T01:10Z", "2026-10-26T01:30Z"),  # between the two
    ],
)
@pytest.mark.parametrize("cron", ["30 2 * * *", "0 30 2 * * *"])
def test_the_schedule_follows_its_time_zone(cron, after, due):
    nightly = ScheduleSection(cron=cron, timezone="Europe/Berlin")
    assert (
        next_time(nightly, dt.datetime.fromisoformat(after)).timestamp()
        == dt.datetime.fromisoformat(due).timestamp()
    )


def test_an_hourly_job_leaves_no_gap_in_autumn():
    hourly = ScheduleSection(cron="30 * * * *", timezone="Europe/Berlin")
    after = dt.datetime.fromisoformat("2026-10-25T00:30Z")
    assert next_time(hourly, after).timestamp() - after.timestamp() == 3600


def test_the_scheduler_outlives_a_failed_run_and_stops_on_sigterm(tmp_path, executable, cli):
    job = write_job(tmp_path, {"q": "(a)-->(b)"})
    assert "there is no [schedule]" in cli("schedule", job, status=2).stderr
    write_job(tmp_path, {"q": "(a)-->(b)"}, further={"schedule": {"cron": "* * * * * *"}})
    with started(executable, "schedule", job, stderr=subprocess.PIPE, text=True) as scheduler:
        assert any("ended with status 2" in line for line in scheduler.stderr)
        write_graph(tmp_path, edges("ab"))
        assert any("the run is done" in line for line in scheduler.stderr)
        scheduler.terminate()
        rest = scheduler.stderr.read()
        assert scheduler.wait() == 0 and rest.endswith("stopped\n")
    assert sql(tmp_path, "FROM matches_q") == [("a", "b")]
