"""Dates, times and durations: worked examples, and Python's datetime and zoneinfo as the oracle."""

import datetime as dt
import random
import time
from importlib.resources import files

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.schemas.zones import named_zone
from support.graphs import graph_of
from support.ranges import ALL_OFF, ALL_ON
from support.times import CHANGES

ZONES = sorted({*(files("tzdata") / "zones").read_text().split()} - {"UTC", "Etc/UTC"})
EXAMPLES = """
date('2015W302') -> 2015-07-21
date('2015-202') -> 2015-07-21
date('2015-Q3-21') -> 2015-07-21
date('2015-7') -> 2015-07-01
date('-0044-03-15') -> -0044-03-15
localtime('214032,5') -> 21:40:32.5
time('21-0130') -> 21:00:00-01:30
datetime('2015-07-21 21:40[Europe/London]') -> 2015-07-21T21:40:00+01:00[Europe/London]
datetime('2024-10-27T02:30[Europe/Berlin]').offset -> +02:00
datetime('2024-10-27T02:30+01[Europe/Berlin]').offset -> +01:00
datetime('2024-03-31T02:30[Europe/Berlin]').hour -> 3
datetime('+999999-07-01T12[Europe/Berlin]').offsetMinutes -> 120
datetime({year: 2024, timezone: 'america/los angeles'}).timezone -> America/Los_Angeles
datetime({year: 2024, timezone: 'UTC'}) -> 2024-01-01T00:00:00Z
date({year: 1817, week: 1, weekDay: 2}) -> 1816-12-31
date({year: 1984, quarter: 3, dayOfQuarter: 45}) -> 1984-08-14
date({year: 1984, month: null}) -> 1984-01-01
date({date: date('2024-01-31'), month: 2}) -> 2024-02-29
localtime({hour: 1, millisecond: 2, nanosecond: 3}) -> 01:00:00.002000003
time({time: time('23:00Z'), timezone: '+02:00'}) -> 01:00:00+02:00
datetime({date: date('2024-05-06'), time: time('07:08+09:00')}) -> 2024-05-06T07:08:00+09:00
datetime({epochSeconds: 0, hour: 5, timezone: '-02:00'}) -> 1969-12-31T05:00:00-02:00
datetime({datetime: datetime('2024-10-27T02:30+01[Europe/Berlin]'), timezone: 'Z'}).hour -> 1
datetime.fromepoch(86400, 5) -> 1970-01-02T00:00:00.000000005Z
datetime.fromepochmillis(-1) -> 1969-12-31T23:59:59.999Z
date.truncate('weekYear', date('2021-01-03')) -> 2019-12-30
date.truncate('week', date('2024-05-08'), {dayOfWeek: 7}) -> 2024-05-12
datetime.truncate('day', datetime('2024-03-31T12[Europe/Berlin]')).offset -> +01:00
datetime.truncate('hour', datetime('2024-10-27T02:30+01[Europe/Berlin]')).offset -> +01:00
localtime.truncate('millisecond', time('01:02:03.456789Z'), {nanosecond: 1}) -> 01:02:03.456000001
duration('P2012-02-02T14:37:21.545') -> P2012Y2M2DT14H37M21.545S
duration('-P1M-2DT0.5S') -> P-1M2DT-0.5S
duration({months: 0.75}) -> P22DT19H51M49.5S
duration({seconds: 1.001}) -> PT1.001S
duration({seconds: 100000000000, nanoseconds: 1}).nanosecondsOfSecond -> 1
duration('P1M1DT1.000000001S') / 2 -> P15DT17H14M33.5S
duration('P1Y5M').monthsOfQuarter -> 2
time('23:00+01:00') + duration('P1DT2H') -> 01:00:00+01:00
duration.between(localdatetime('2023-01-31T12'), localdatetime('2023-03-01T10')) -> P28DT22H
duration.between(datetime('2024-03-30T12[Europe/Berlin]'), datetime('2024-03-31T10Z')) -> P1D
duration.between(date('2024-01-01'), time('16:30+01:00')) -> PT16H30M
duration.inSeconds(localdatetime('2024-01-01T12'), datetime('2024-01-01T12+05:00')) -> PT0S
duration.inSeconds(date('2024-10-27'), datetime('2024-10-28T00[Europe/Berlin]')) -> PT25H
"""


def value_of(expression, **params):
    return (
        graph_of([], {"id": [1]}).cypher(f"RETURN {expression} AS x", params=params)["x"][0].as_py()
    )


@pytest.mark.parametrize("example", EXAMPLES.strip().splitlines())
def test_examples(example):
    expression, text = example.split(" -> ")
    assert value_of(f"toString({expression})") == text


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("date({yaer: 2024})", r"date\(\) has no field 'yaer'. Did you mean 'year'\?"),
        ("duration({day: 1})", r"duration\(\) has no field 'day'. Did you mean 'days'\?"),
        ("date.truncate('months', date())", r"no unit 'months'. Did you mean 'month'\?"),
        ("date.truncate('hour', datetime())", "cannot cut a date-time to the hour"),
        ("date({year: 2021, week: 53})", "the week 53 is out of range: give 1 to 52"),
        ("date({year: 2021, week: 1, month: 1})", "takes only one of"),
        ("date({year: 2021, dayOfWeek: 1})", "needs week beside dayOfWeek"),
        ("date({year: null})", "the field year to null"),
        ("date({date: localtime('12')})", "the field date to a time of day"),
        ("localtime({hour: 1, millisecond: 1, microsecond: 1000})", "give 0 to 999"),
        ("datetime('2024-07-01T12+01:00[Europe/Berlin]')", "does not have that offset"),
        ("datetime({timezone: 'Mars/Olympus'})", "no time zone 'Mars/Olympus'"),
        ("datetime({timezone: '../zoneinfo/Japan'})", "no time zone"),
        ("datetime({timezone: 'Europe'})", "no time zone"),
        ("datetime({timezone: 1})", "a time zone is text"),
        ("duration('P1D') / 0", "division by zero"),
        ("duration({days: 9223372036854775807})", "too long"),
    ],
)
def test_what_is_wrong_is_named(expression, message):
    with pytest.raises(gs.PatternError, match=message):
        value_of(expression)


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ("date('+999999999-12-31')", "+999999999-12-31"),
        ("localdatetime('-400000-01-01')", "-400000-01-01T00:00"),
        ("datetime('0001-01-01T01:01:01.0000001Z')", "0001-01-01T01:01:01.000000100Z"),
        ("duration({years: 1999999998})", "P1999999998Y"),
        ("duration({hours: 3000000})", "PT3000000H"),
    ],
)
def test_what_arrow_cannot_hold_is_text(expression, text):
    assert value_of(expression) == text
    assert value_of(f"[{expression}, date('2024-01-01')]") == [text, dt.date(2024, 1, 1)]


def columns_of(expressions, **properties):
    count = len(next(iter(properties.values())))
    returned = ", ".join(f"{each} AS c{number}" for number, each in enumerate(expressions))
    graph = graph_of([], {"id": range(count), **properties})
    table = graph.cypher(f"MATCH (n) RETURN {returned} ORDER BY n", threads=2)
    return dict(zip(expressions, (column.to_pylist() for column in table.columns), strict=True))


def test_calendars_agree_with_python():
    rng = random.Random(1)
    days = [
        dt.date(rng.randint(2, 9998), 1, 1) + dt.timedelta(rng.randint(-5, n))
        for n in [5, 365] * 500
    ]
    oracle = {
        "[n.d.weekYear, n.d.week, n.d.dayOfWeek]": lambda d: list(d.isocalendar()),
        "n.d.ordinalDay": lambda d: d.timetuple().tm_yday,
        "toString(n.d)": dt.date.isoformat,
        "date({year: n.d.weekYear, week: n.d.week, dayOfWeek: n.d.dayOfWeek})": lambda d: d,
        "date({year: n.d.year, ordinalDay: n.d.ordinalDay})": lambda d: d,
        "date({year: n.d.year, quarter: n.d.quarter, dayOfQuarter: n.d.dayOfQuarter})": lambda d: d,
        "date.truncate('week', n.d)": lambda d: d - dt.timedelta(d.weekday()),
        "date.truncate('quarter', n.d)": lambda d: dt.date(d.year, d.month - (d.month - 1) % 3, 1),
        "date.truncate('weekYear', n.d)": lambda d: d.fromisocalendar(d.isocalendar().year, 1, 1),
        "date('2000-01-31') + duration.between(date('2000-01-31'), n.d)": lambda d: d,
    }
    for expression, found in columns_of(list(oracle), d=days).items():
        assert found == list(map(oracle[expression], days)), expression


def near_a_change(rng, zone):
    """An instant, found by bisection if the offsets differ within half a year."""
    year = rng.choice([rng.randint(1850, 2040), rng.randint(1970, 2040), rng.randint(2040, 9000)])
    low = int(dt.datetime(year, rng.choice([1, 7]), 1, tzinfo=dt.UTC).timestamp())
    high = low + 183 * 86_400

    def offset(second):
        return dt.datetime.fromtimestamp(second, zone).utcoffset()

    while high - low > 1 and offset(low) != offset(high):
        middle = (low + high) // 2
        low, high = (middle, high) if offset(middle) == offset(low) else (low, middle)
    return high + rng.choice([-3601, -1800, -1, 0, 1800, 3600])


def test_every_zone_agrees_with_zoneinfo():
    rng, rows = random.Random(2), []
    for name in ZONES:
        zone = named_zone(name)
        for _ in range(8):
            second = near_a_change(rng, zone)
            local = dt.datetime.fromtimestamp(second, zone)
            # These fall into gaps and overlaps too.
            clock = local.replace(tzinfo=None, fold=0) + dt.timedelta(
                minutes=rng.choice([-45, 0, 45])
            )
            rows.append(
                (name, second, clock, local.isoformat(), clock.replace(tzinfo=zone).timestamp())
            )
    zones, seconds, clocks, texts, instants = zip(*rows, strict=True)
    expressions = [
        "toString(datetime({epochSeconds: n.second, timezone: n.zone}))",
        "datetime({datetime: n.clock, timezone: n.zone}).epochSeconds",
    ]
    shown, read = columns_of(expressions, zone=zones, second=seconds, clock=clocks).values()
    assert shown == [
        f"{t.replace('+00:00', 'Z') if t.endswith('+00:00') else t}[{z}]"
        for t, z in zip(texts, zones, strict=True)
    ]
    assert read == list(instants)


def times_around(zone, day, hour):
    middle = dt.datetime.fromisoformat(f"{day}T{hour:02}:00").replace(tzinfo=named_zone(zone))
    seconds = [int(middle.timestamp()) + 1800 * step for step in range(-100, 100)]
    return seconds, pa.array(seconds, pa.timestamp("s", zone))


@pytest.mark.parametrize(("zone", "day", "hour"), CHANGES)
def test_days_keep_the_clock_and_hours_the_length(zone, day, hour):
    seconds, column = times_around(zone, day, hour)
    local = [dt.datetime.fromtimestamp(each, named_zone(zone)) for each in seconds]
    expressions = ["(n.at + duration('P1D')).epochSeconds", "(n.at + duration('PT24H')).hour"]
    by_day, by_hours = columns_of(expressions, at=column).values()
    assert by_day == [(each + dt.timedelta(1)).timestamp() for each in local]
    assert by_hours[:-48] == [each.hour for each in local[48:]]


@pytest.mark.parametrize(("zone", "day", "hour"), CHANGES)
@pytest.mark.parametrize("as_struct", [False, True])
def test_indexes_allow_for_a_change_of_clocks(zone, day, hour, as_struct):
    column = times_around(zone, day, hour)[1][::2]
    if as_struct:
        column = graph_of([], {"id": range(100), "at": column}).cypher("MATCH (n) RETURN n.at")[0]
    ends = {"src": [0, 1] * 50, "dst": [1, 2] * 50}
    graph = gs.Graph.from_arrow(pa.table(ends | {"at": column}))
    for condition in [
        "u.at <= t.at + duration('P1D')",
        "u.at >= t.at + duration('P1D')",
        "u.at - duration('P1DT1H') = t.at",
        "duration.between(t.at, u.at) <= duration('P1D')",
        "duration.between(t.at, u.at) >= duration('P1DT1H')",
        "duration.inDays(t.at, u.at).days = 1",
        "date(t.at) = date(u.at)",
    ]:
        pattern = f"(a)-[t]->(b)-[u]->(c) WHERE {condition}"
        assert graph.count(pattern, tuning=ALL_ON) == graph.count(pattern, tuning=ALL_OFF), (
            condition
        )


def test_a_column_in_an_unknown_zone_is_refused():
    graph = graph_of([(1, 2)], at=pa.array([0], pa.timestamp("s", "Mars/Olympus")))
    for use in (lambda: graph.count("()-[e]->() WHERE e.at.hour = 1"), lambda: gs.LiveGraph(graph)):
        with pytest.raises(gs.InputError, match="Mars/Olympus"):
            use()


def test_parameters_keep_their_zones():
    at = dt.datetime(2024, 10, 27, 2, 30, fold=1, tzinfo=named_zone("Europe/Berlin"))
    assert value_of("toString($at)", at=at) == "2024-10-27T02:30:00+01:00[Europe/Berlin]"
    assert value_of("toString($at)", at=dt.time(1, tzinfo=dt.UTC)) == "01:00:00Z"
    assert value_of("datetime($map).offset", map={"timezone": "Japan"}) == "+09:00"


def test_a_query_sees_one_present_instant():
    before = time.time_ns() // 10**6
    now, millis, *same = value_of(
        "[datetime().epochMillis, timestamp(), datetime() = datetime.realtime(), "
        "date.statement() = date(datetime.transaction()), time() = time(datetime()), "
        "localtime({timezone: '+02:00'}) = localtime() + duration('PT2H'), "
        "localdatetime.realtime('Japan') = localdatetime() + duration('PT9H'), "
        "date.truncate('day') = date(), date.realtime(null) IS NULL]"
    )
    assert before <= now == millis <= time.time_ns() // 10**6
    assert same == [True] * 7
