"""The queries of polling. Neo4j indexes a property for one label or type, so each has its own."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from neo4j import exceptions

from ...schemas.options import LoadOptions
from ...schemas.sources import MATCH_LABEL, MEMBER_TYPE, Needs
from .database import Database, quote
from .elements import selections
from .watermarks import USABLE, Watermarks, bounds

_INDEXED = """
SHOW RANGE INDEXES YIELD entityType, labelsOrTypes, properties, state
WHERE properties = [$name] AND state = 'ONLINE' RETURN entityType, labelsOrTypes[0]
"""


@dataclass(frozen=True)
class Scan:
    """Some of the database's nodes or relationships `x`."""

    is_edge: bool
    pattern: str
    # The label or type whose index has their stamps.
    index: str | None = None


class PollQueries:
    def __init__(self, database: Database, options: LoadOptions, stamp: str) -> None:
        self._database, self._options, self._name = database, options, stamp
        self._stamp = f"x.{quote(stamp)}"
        self._nodes, self._edges = selections(Needs(), [MATCH_LABEL])

    def scans(self) -> list[Scan]:
        """Together they hold all that is watched, but for nodes without a label."""
        read = self._database.read
        labels = [label for (label,) in read("CALL db.labels()")]
        types = [kind for (kind,) in read("CALL db.relationshipTypes()") if kind != MEMBER_TYPE]
        if self._options.types is not None:
            types = [kind for kind in types if kind in self._options.types]
        try:
            indexed = set(map(tuple, read(_INDEXED, name=self._name)))
        except exceptions.Forbidden:
            indexed = set()  # the planner may still use them

        scans = []
        for entity, names, pattern in [
            ("NODE", [label for label in labels if label != MATCH_LABEL], "(x:{})"),
            ("RELATIONSHIP", types, "(s)-[x:{}]->(t)"),
        ]:
            is_edge = entity != "NODE"
            own = [quote(name) for name in names if (entity, name) in indexed]
            scans += [Scan(is_edge, pattern.format(name), name) for name in own]
            if rest := [quote(name) for name in names if (entity, name) not in indexed]:
                scans.append(Scan(is_edge, pattern.format("|".join(rest))))
        return scans

    def unlabeled(self) -> list[Scan]:
        """Only a scan of all nodes finds these, so they are left out if counts show none."""
        read = self._database.read
        labels = "|".join(quote(label) for (label,) in read("CALL db.labels()"))
        # All nodes are counted twice, since a new one could make up for one without a label.
        patterns = ["(x)", f"(x:{labels or '%'})", "(x)"]
        counts = {read(f"MATCH {pattern} RETURN count(x)")[0][0] for pattern in patterns}
        return [Scan(False, "(x:!%)")] if len(counts) > 1 else []

    def since(self, scan: Scan, marks: Watermarks) -> list[list[Any]]:
        """Rows of a stamp, an elementId and a node, or an edge's ends, type and properties."""
        key, limits = self._options.key, bounds(marks)

        def node(name: str) -> str:
            named = f"elementId({name})" if key is None else f"{name}.{quote(key)}"
            return f"[{named}, labels({name}), properties({name})]"

        if scan.index is None:
            risen = " OR ".join(f"{self._stamp} > $bounds[{n}]" for n in range(len(limits)))
            found = f"MATCH {scan.pattern} WHERE ({risen})"
        else:
            # Without the hint, the plan would rest on a guess at how many stamps have risen.
            found = (
                f"UNWIND $bounds AS bound MATCH {scan.pattern} "
                f"USING INDEX SEEK x:{scan.index}({quote(self._name)}) WHERE {self._stamp} > bound"
            )
        selection = self._edges if scan.is_edge else self._nodes
        read = f"{node('s')}, {node('t')}, type(x), properties(x)" if scan.is_edge else node("x")
        rows = self._database.read(
            f"{found} AND {selection.condition} "
            f"WITH id(x) AS number, [{self._stamp}, elementId(x), {read}] AS row "
            f"WHERE {selection.still_there('number')} RETURN row",
            bounds=limits,
        )
        return [row for (row,) in rows]

    def newest(self, scan: Scan) -> list[Any]:
        """The greatest stamp of each type."""
        rows = self._database.read(
            f"MATCH {scan.pattern} WHERE {self._stamp} IS NOT NULL WITH {self._stamp} AS stamp "
            f"WHERE stamp IS :: {USABLE} RETURN valueType(stamp), max(stamp)"
        )
        return [stamp for _, stamp in rows]

    def unusable(self, scans: list[Scan]) -> Counter[str]:
        """How many stamps there are of each type that polling cannot follow."""
        counts: Counter[str] = Counter()
        for scan in scans:
            for kind, count in self._database.read(
                f"MATCH {scan.pattern} WHERE {self._stamp} IS NOT NULL WITH {self._stamp} AS stamp "
                f"WHERE NOT stamp IS :: {USABLE} OR stamp <> stamp "
                "RETURN CASE WHEN stamp IS :: FLOAT THEN 'NaN' ELSE valueType(stamp) END, count(*)"
            ):
                counts[kind.replace(" NOT NULL", "")] += count
        return counts
