"""Patterns with windows beyond the corpus's, and SQL for them that is tuned as the corpus's is.

The SQL reads the edges from `e`, with `time` in seconds, and the nodes from `n`. A window becomes
an equality on time buckets, and materialised steps fix the order of the joins.
"""

from dataclasses import replace

from .cases import Case, corpus_cases
from .measuring import CORPUS

MINUTE, HOUR, DAY = 60, 3600, 86_400


def _buckets(width: int, shifts: str = "(0), (1)") -> str:
    """`later` has each edge in its own bucket, and in those of the edges that it may follow."""
    return (
        f"WITH later AS MATERIALIZED (SELECT e.*, time // {width} - k AS bucket "
        f"FROM e, (VALUES {shifts}) v(k) WHERE src <> dst)"
    )


def _path_sql(
    length: int, window: int, *, ring: bool, each_step: bool = False, after: str = ">"
) -> str:
    """Edges in order of time, within the window of the first edge or else of the one before."""
    start = "p.time" if each_step else "p.start"
    steps = ["p1 AS (SELECT src AS v0, dst AS v1, time AS start, time FROM e WHERE src <> dst)"]
    for step in range(1, length):
        is_last = step == length - 1
        nodes = [f"p.v{each}" for each in range(step + 1)]
        target = "u.dst = p.v0" if ring and is_last else f"u.dst NOT IN ({', '.join(nodes[:-1])})"
        join = (
            f"FROM p{step} p JOIN later u ON u.src = p.v{step} AND u.bucket = {start} // {window} "
            f"AND u.time {after} p.time AND u.time <= {start} + {window} AND {target}"
        )
        if not is_last:
            columns = f"{', '.join(nodes)}, u.dst AS v{step + 1}, p.start, u.time"
            steps.append(f"p{step + 1} AS MATERIALIZED (SELECT {columns} {join})")
    return f"{_buckets(window)}, {', '.join(steps)} SELECT count(*) {join}"


def _follows(edge: str, first: str, window: int) -> str:
    return (
        f"{edge}.bucket = {first}.time // {window} AND {edge}.time > {first}.time "
        f"AND {edge}.time <= {first}.time + {window}"
    )


def _fan_sql(hub: str, rim: str, window: int, only: str) -> str:
    return (
        f"WITH few AS MATERIALIZED (FROM e WHERE {only} AND src <> dst), "
        f"later AS MATERIALIZED (SELECT few.*, time // {window} - k AS bucket "
        "FROM few, (VALUES (0), (1)) v(k)), "
        f"two AS MATERIALIZED (SELECT t.{hub} AS h, t.{rim} AS a, u.{rim} AS b, t.time, "
        f"u.time AS second FROM few t JOIN later u ON u.{hub} = t.{hub} AND u.{rim} <> t.{rim} "
        f"AND {_follows('u', 't', window)}) "
        f"SELECT count(*) FROM two p JOIN later v ON v.{hub} = p.h AND v.time > p.second "
        f"AND {_follows('v', 'p', window)} AND v.{rim} NOT IN (p.a, p.b)"
    )


_CHAIN = "(a)-[t]->(b)-[u]->(c)"
_BACK = "(a)-[t]->(b)-[u]->(a)"

_PAYMENTS = {
    "ring5-two-hours": (
        f"{_CHAIN}-[v]->(d)-[w]->(e)-[x]->(a) WHERE t.time < u.time < v.time < w.time < x.time "
        "AND duration.inSeconds(t.time, x.time).seconds <= 7200",
        _path_sql(5, 2 * HOUR, ring=True),
    ),
    "ring3-quick-steps": (
        f"{_CHAIN}-[v]->(a) WHERE t.time < u.time <= t.time + duration('PT3H') "
        "AND u.time < v.time <= u.time + duration('PT3H')",
        _path_sql(3, 3 * HOUR, ring=True, each_step=True),
    ),
    "chain4": (
        f"{_CHAIN}-[v]->(d)-[w]->(e) WHERE t.time < u.time < v.time < w.time "
        "AND t.time >= w.time - duration({minutes: 45})",
        _path_sql(4, 45 * MINUTE, ring=False),
    ),
    "small-fan-out": (
        "(h)-[t]->(a), (h)-[u]->(b), (h)-[v]->(c) WHERE t.time < u.time < v.time "
        "AND v.time - t.time <= duration({minutes: 30}) "
        "AND t.amount < 100 AND u.amount < 100 AND v.amount < 100",
        _fan_sql("src", "dst", 30 * MINUTE, "amount < 100"),
    ),
    "same-minute": (
        "(a)-[t]->(b)<-[u]-(c) WHERE abs(duration.inSeconds(t.time, u.time).seconds) <= 60",
        f"{_buckets(MINUTE)} SELECT coalesce(sum(1 + (u.time > t.time)::INT), 0) "
        "FROM e t JOIN later u ON u.dst = t.dst AND u.bucket = t.time // 60 "
        "AND u.time BETWEEN t.time AND t.time + 60 AND u.src <> t.src",
    ),
    "refund": (
        f"{_BACK} WHERE u.amount = t.amount AND t.time < u.time <= t.time + duration({{days: 7}})",
        "SELECT count(*) FROM e t JOIN e u ON u.src = t.dst AND u.dst = t.src "
        f"AND u.amount = t.amount WHERE u.time > t.time AND u.time <= t.time + {7 * DAY}",
    ),
    "less-a-fee": (
        f"{_CHAIN} WHERE t.amount > 2000 AND t.amount - 20 <= u.amount < t.amount "
        "AND t.time < u.time AND u.time - t.time <= duration({days: 2})",
        "WITH near AS MATERIALIZED (SELECT e.*, amount // 20 + k AS bucket "
        "FROM e, (VALUES (0), (1)) v(k) WHERE amount > 1980) "
        "SELECT count(*) FROM e t JOIN near u ON u.src = t.dst AND u.bucket = t.amount // 20 "
        "WHERE t.amount > 2000 AND u.amount >= t.amount - 20 AND u.amount < t.amount "
        f"AND u.time > t.time AND u.time <= t.time + {2 * DAY} AND u.dst <> t.src",
    ),
    "just-funded": (
        "(b)-[u]->(c) WHERE EXISTS { ()-[t]->(b) WHERE t.amount >= u.amount "
        "AND u.time - duration({minutes: 30}) <= t.time < u.time }",
        f"{_buckets(30 * MINUTE, '(0), (-1)')} SELECT count(*) FROM e u SEMI JOIN later t "
        "ON t.dst = u.src AND t.bucket = u.time // 1800 AND t.time < u.time "
        "AND t.time >= u.time - 1800 AND t.amount >= u.amount",
    ),
    "paid-twice": (
        "(a)-[t]->(b), (a)-[u]->(b) WHERE t.time < u.time <= t.time + duration({minutes: 10})",
        f"{_buckets(10 * MINUTE)} SELECT count(*) FROM e t JOIN later u "
        f"ON u.src = t.src AND u.dst = t.dst AND {_follows('u', 't', 10 * MINUTE)}",
    ),
    "one-phone-one-payee": (
        "(a)-[t]->(m)<-[u]-(b) WHERE a.phone = b.phone AND t.time < u.time",
        "WITH pairs AS MATERIALIZED (SELECT a.id AS a, b.id AS b FROM n a JOIN n b USING (phone) "
        "WHERE a.id <> b.id), "
        "paid AS MATERIALIZED (SELECT b, dst, time FROM pairs JOIN e ON src = a) "
        "SELECT count(*) FROM paid t JOIN e u ON u.src = t.b AND u.dst = t.dst AND t.time < u.time",
    ),
    "from-one-account": (
        "(a {iban: 'X000000042'})-[t]->(b)-[u]->(c) "
        "WHERE t.time < u.time <= t.time + duration({days: 30})",
        "WITH paid AS MATERIALIZED (SELECT e.* FROM n JOIN e ON src = id "
        "WHERE iban = 'X000000042') SELECT count(*) FROM paid t JOIN e u ON u.src = t.dst "
        f"AND u.dst <> t.src AND u.time > t.time AND u.time <= t.time + {30 * DAY}",
    ),
}

# Each is on the graph of the corpus's folder `property` that its name starts with.
_REAL = {
    "messages/reply": (
        f"{_BACK} WHERE t.time < u.time AND u.time - t.time <= 600",
        _path_sql(2, 600, ring=True),
    ),
    "messages/ring3-day": (
        f"{_CHAIN}-[v]->(a) WHERE t.time < u.time < v.time <= t.time + 86400",
        _path_sql(3, DAY, ring=True),
    ),
    "messages/relay": (
        f"{_CHAIN}-[v]->(d) WHERE 0 < u.time - t.time <= 3600 AND 0 < v.time - u.time <= 3600",
        _path_sql(3, HOUR, ring=False, each_step=True),
    ),
    "messages/unanswered": (
        "(a)-[t]->(b) WHERE NOT EXISTS { (b)-[u]->(a) WHERE t.time < u.time <= t.time + 86400 }",
        "SELECT count(*) FROM e t ANTI JOIN e u ON u.src = t.dst AND u.dst = t.src "
        "AND u.time > t.time AND u.time <= t.time + 86400 WHERE t.src <> t.dst",
    ),
    "bitcoin-otc/retaliation": (
        f"{_BACK} WHERE t.rating < 0 AND u.rating <= t.rating AND abs(u.time - t.time) <= 604800",
        "SELECT count(*) FROM e t JOIN e u ON u.src = t.dst AND u.dst = t.src WHERE t.rating < 0 "
        "AND u.rating < 0 AND u.rating <= t.rating AND abs(u.time - t.time) <= 604800 "
        "AND t.src <> t.dst",
    ),
    "bitcoin-otc/praised-by-three": (
        "(h)<-[t]-(a), (h)<-[u]-(b), (h)<-[v]-(c) WHERE t.time < u.time < v.time "
        "AND v.time - t.time <= 604800 AND t.rating > 0 AND u.rating > 0 AND v.rating > 0",
        _fan_sql("dst", "src", 7 * DAY, "rating > 0"),
    ),
    "bitcoin-alpha/ring4-with-ties": (
        f"{_CHAIN}-[v]->(d)-[w]->(a) WHERE t.time <= u.time <= v.time <= w.time "
        "AND w.time - t.time <= 1209600",
        _path_sql(4, 14 * DAY, ring=True, after=">="),
    ),
}

# The corpus has these cases, but no SQL for them.
_PROPERTY_SQL = {
    "bitcoin-otc-ordered-ring": _path_sql(3, 30 * DAY, ring=True),
    "bitcoin-otc-ordered-ring4": (
        "WITH two AS MATERIALIZED (SELECT t.src AS a, t.dst AS b, u.dst AS c, t.time AS start, "
        "u.time FROM e t JOIN e u ON u.src = t.dst AND t.time < u.time AND u.dst <> t.src "
        "WHERE t.src <> t.dst AND u.src <> u.dst) "
        "SELECT count(*) FROM two x JOIN two y ON y.a = x.c AND y.c = x.a "
        "WHERE x.time < y.start AND x.b <> y.b"
    ),
}


def property_cases() -> list[Case]:
    known = [each for each in corpus_cases("property") if each.name in _PROPERTY_SQL]
    return [replace(each, sql=_PROPERTY_SQL[each.name]) for each in known]


def made_up_cases() -> list[Case]:
    """They have no known answers, so the two sides check each other."""
    graphs = {each.generate[0]: each for each in corpus_cases("money")}
    generated = [
        Case("made-up", f"{kind}-{name}", like.graph, pattern, sql=sql, generate=like.generate)
        for kind, like in graphs.items()
        for name, (pattern, sql) in _PAYMENTS.items()
    ]
    return generated + [
        Case("made-up", name, CORPUS / "property" / name.split("/")[0], pattern, sql=sql)
        for name, (pattern, sql) in _REAL.items()
    ]
