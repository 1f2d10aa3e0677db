"""A condition that cannot mean what it seems to says so, and no other does."""

import datetime as dt
from zoneinfo import ZoneInfo

import networkx as nx
import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.connectors.writers.plain import as_text
from support.graphs import graph_of, rows_of

HOPS = "(a)-[t]->(b)-[u]->(c)"
TIMES = [dt.datetime(2026, 3, 31, 9), dt.datetime(2026, 3, 31, 9, 30)]
GRAPH = graph_of([(1, 2), (2, 3)], time=TIMES, n=[1, 2], name=["x", "y"], tags=[["p"], ["q"]])


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("u.time - t.time <= 3600", "a duration with an integer.*unit"),
        ("3600.5 > abs(t.time - u.time)", "a duration with a float"),
        ("t.n = 5 OR NOT (u.time - t.time) / 2 = $limit", "a duration with an integer"),
        ("CASE WHEN duration.between(t.time, u.time) < t.n THEN true END", "a duration"),
        ("coalesce(u.time - t.time, 0) < 60", "a duration"),
        ("u.time - t.time IN [60, 120]", "a duration"),
        ("EXISTS { (c)<-[v]-() WHERE v.time - t.time < 60 }", "a duration"),
        ("t.time + duration('P1D') > 20260331", "an integer with a local date-time"),
        ("toUpper(t.name) = 1", "text with an integer"),
        ("t.n IN t.tags", "an integer with text"),
        ("t.time.hour = '9'", "an integer with text"),
        ("t.n STARTS WITH '1'", "tests an integer as text"),
        ("abs(u.time - t.time).hours < 1", "leaves out the whole days"),
    ],
)
def test_a_comparison_that_cannot_hold_warns_wherever_it_stands(condition, message):
    params = {"limit": 60}
    with pytest.warns(gs.GraphsieveWarning, match=message):
        GRAPH.count(f"{HOPS} WHERE {condition}", params=params)
    with pytest.warns(gs.GraphsieveWarning, match=message):
        GRAPH.cypher(f"MATCH {HOPS} RETURN {condition} AS held", params=params)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("WHERE u.time - t.time < duration('PT1H') RETURN a", "durations, which have no order"),
        ("RETURN max(u.time) - min(t.time) < 60", "a duration with an integer"),
        ("WHERE t.time > date('2026-01-01') RETURN a", "both need one type"),
    ],
)
def test_cypher_warns_of_its_own_rules(query, message):
    with pytest.warns(gs.GraphsieveWarning, match=message):
        GRAPH.cypher(f"MATCH {HOPS} {query}")


def test_sound_conditions_do_not_warn():
    sound = "u.time - t.time < duration('PT1H') AND duration.inSeconds(t.time, u.time).seconds < 3600 AND t.name < u.name AND 'p' IN t.tags AND coalesce(t.n, t.name) = 1"
    assert GRAPH.count(f"{HOPS} WHERE {sound}") == 1


def test_a_stream_warns_when_it_learns_a_type():
    live = gs.LiveGraph()
    live.watch(f"{HOPS} WHERE u.time - t.time < 60", name="p")
    with pytest.warns(gs.GraphsieveWarning, match="no edge has the property"):
        live.apply(pa.table({"src": [1], "dst": [2]}))
    with pytest.warns(gs.GraphsieveWarning, match="a duration with an integer"):
        live.apply(pa.table({"src": [2], "dst": [3], "time": TIMES[:1]}))
    live.apply(pa.table({"src": [3], "dst": [4], "other": [1]}))


@pytest.mark.parametrize(
    "values",
    [
        ["9", "10"],
        ["-5", "-4"],
        ["$900.00", "$1,200.00"],
        ["900 EUR", "1200 EUR"],
        ["0x9", "0x10"],
        ["5", "n/a", "40"],
        ["9:05", "10:15"],
        ["09:05 PM", "10:15 AM"],
        ["31-MAR-26 09.05.00", "01-APR-26 09.05.00"],
        ["31.03.2026", "01.04.2026"],
        ["Tue Mar 31 09:05:00 UTC 2026", "Wed Apr 01 09:05:00 UTC 2026"],
        ["2026-3-31", "2026-10-1"],
        ["2026-03-31T09:00+02:00", "2026-03-31T08:00+00:00"],
        ["100"] * 3000 + ["1000"] + ["100"] * 3001,
    ],
)
def test_an_order_on_numbers_or_times_in_text_warns(values):
    graph = graph_of([(0, 1)] * len(values), booked=values)
    for ask in [
        lambda: graph.count("()-[t]->() WHERE coalesce(t.booked, '') < '2'"),
        lambda: graph.cypher("MATCH ()-[t]->() RETURN t.booked AS b ORDER BY b LIMIT 1"),
        lambda: graph.cypher("MATCH ()-[t]->() RETURN max(t.booked)"),
    ]:
        with pytest.warns(gs.GraphsieveWarning, match="'booked' is text"):
            ask()
    assert graph.count("()-[t]->() WHERE t.booked = $v", params={"v": values[-1]}) > 0


@pytest.mark.parametrize(
    "values",
    [
        ["Ann", "May"],
        ["007", "120"],
        ["09:05", "10:15"],
        ["2026-03-31 09:05:00Z", "2026-04-01 09:05:00Z"],
        ["2026.03.31", "2026.04.01"],
        ["A12", "B7"],
    ],
)
def test_text_that_sorts_rightly_does_not_warn(values):
    assert graph_of([(1, 2), (2, 3)], v=values).count(f"{HOPS} WHERE t.v < u.v") == 1


def test_unique_names_the_condition_that_takes_the_symmetry_away():
    graph = graph_of([(1, 3), (2, 3)], n=[1, 2])
    fan = "(a)-[t]->(c)<-[u]-(b) WHERE t.n > 0 AND u.n > 0"
    assert graph.count(fan, unique=True) == 1
    with pytest.warns(gs.GraphsieveWarning, match=r"no symmetry.* but t\.n < u\.n \+ 5 tells"):
        assert graph.count(f"{fan} AND t.n < u.n + 5", unique=True) == 2


def test_unique_takes_an_absolute_gap_for_symmetric():
    # Rounded down, the gap is 60 seconds one way and -61 the other.
    graph = graph_of([(1, 3), (2, 3)], time=[TIMES[0], TIMES[0] + dt.timedelta(seconds=60.5)])
    for bound, matches in [(61, 1), (62, 2)]:
        fan = (
            f"(a)-[t]->(c)<-[u]-(b) WHERE abs(duration.inSeconds(t.time, u.time).seconds) < {bound}"
        )
        assert (graph.count(fan), graph.count(fan, unique=True)) == (matches, 1)
    assert "symmetries: 2" in graph.explain(fan, unique=True)


def test_near_matches_say_that_rounding_keeps_forms_apart():
    graph = graph_of([(1, 2), (2, 3), (3, 1)], w=[1.0, 1.0, 1.0])
    with pytest.warns(gs.GraphsieveWarning, match="rounds differently"):
        graph.count(f"{HOPS}-[v]->(a) WHERE t.w + u.w + v.w > 1", unique=True, missing_edges=1)


@pytest.mark.parametrize("test", ["(b) WHERE b:A", "(b WHERE b:A)", "(b:X) WHERE b:!B AND a:P"])
def test_wrong_labels_leaves_a_label_test_in_where_alone(test):
    graph = graph_of(
        [(1, 2), (1, 3), (1, 4)], {"id": [1, 2, 3, 4], "labels": ["P", "A", "B", "B;X"]}
    )
    assert rows_of(graph.match(f"(a:P)-->{test}", wrong_labels=1), ["b"]) == {(2,): 1}


def test_properties_of_a_pattern_graph_are_named_or_compared(cli, tmp_path):
    molecule, bond = nx.path_graph(5), nx.path_graph(2)
    nx.set_node_attributes(molecule, dict(enumerate("COCON")), "element")
    nx.set_edge_attributes(molecule, {(0, 1): 2, (1, 2): 1, (2, 3): 1, (3, 4): 2}, "order")
    nx.set_node_attributes(bond, dict(enumerate("CO")), "element")
    nx.set_edge_attributes(bond, 2, "order")
    graph = gs.Graph.from_networkx(molecule)
    with pytest.warns(gs.GraphsieveWarning, match="ignored: 'element', 'order'"):
        assert graph.count(bond) == 8
    for compared, count in [(False, 8), (["element"], 3), (["order"], 4), (True, 1)]:
        assert graph.count(bond, compare_properties=compared) == count
    with pytest.raises(gs.InputError, match=r"'elment'.*element"):
        graph.count(bond, compare_properties=["elment"])

    (
        nx.write_graphml(molecule, tmp_path / "g.graphml"),
        nx.write_graphml(bond, tmp_path / "p.graphml"),
    )
    assert "ignored" in cli("count", "g.graphml", "p.graphml").stderr
    assert cli("count", "g.graphml", "p.graphml", "--compare-properties", "*").stdout == "1\n"
    job = 'version = 1\n[graph]\nsource = "g.graphml"\n[output]\nduckdb = "r.duckdb"\n[[query]]\nname = "q"\ntask = "count"\npattern = "p.graphml"\ncompare_properties = true\n'
    (tmp_path / "job.toml").write_text(job)
    for order, count in [(2, 1), (1, 2)]:
        nx.set_edge_attributes(bond, order, "order")
        nx.write_graphml(bond, tmp_path / "p.graphml")
        assert gs.run(tmp_path / "job.toml").queries[0].count == count


@pytest.mark.parametrize("zone", ["Japan", "EST5EDT", "Europe/Berlin", "Australia/Lord_Howe"])
def test_a_named_zone_has_the_hour_that_its_clocks_show(zone):
    starts = [dt.datetime(year, 3, 1, tzinfo=dt.UTC) for year in (1950, 2026, 2045, 9000)]
    times = [start + dt.timedelta(hours=7 * step) for start in starts for step in range(150)]
    column = pa.array([*times, None], pa.timestamp("s", "UTC")).cast(pa.timestamp("s", zone))
    lists = pa.ListArray.from_arrays(range(len(column) + 1), column)
    graph = graph_of([], {"id": range(len(column)), "at": column, "all": lists})
    local = [each.astimezone(ZoneInfo(zone)) for each in times]
    found = graph.cypher("MATCH (n) RETURN n.at.hour AS h, n.all[0].hour AS l ORDER BY n")
    assert found["h"].to_pylist() == found["l"].to_pylist() == [*(t.hour for t in local), None]
    assert as_text(column)[-2].as_py() == f"{local[-1].isoformat()}[{zone}]"


def test_times_past_the_year_9999_are_written():
    days = 3_000_000
    assert as_text(pa.array([days], pa.date32()))[0].as_py() == "+10183-09-21"
    assert (
        as_text(pa.array([days * 86_400], pa.timestamp("s")))[0].as_py() == "+10183-09-21T00:00:00"
    )
