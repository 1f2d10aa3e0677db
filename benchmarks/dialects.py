"""States a case for the databases, as someone who knows each one and the data would.

They get what graphsieve works out by itself: order conditions in place of `unique`, no test of a
label that the edge types imply, and distinctness only between elements that could be the same.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Any

import pyarrow as pa

from graphsieve.engine.binder.bind import bind
from graphsieve.engine.binder.query_graph import QueryGraph, query_graph_of
from graphsieve.engine.operators.search import Search
from graphsieve.engine.storage.elements import edge_rows, node_rows
from graphsieve.engine.storage.indexed import Storage
from graphsieve.engine.syntax.expand import expansions
from graphsieve.engine.syntax.parser import parse_pattern, parse_query
from graphsieve.engine.syntax.tree import Key, Match, Query, Term
from graphsieve.engine.syntax.unparse import unparse
from graphsieve.schemas.options import SearchOptions


@dataclass
class Data:
    """A graph as the peers load it. Nodes go by `n`, which rises with degree within a label."""

    storage: Storage

    @cached_property
    def nodes(self) -> pa.Table:
        numbers = pa.arange(0, self.storage.node_count)
        return node_rows(self.storage, numbers).drop_columns("id").append_column("n", numbers)

    @cached_property
    def edges(self) -> pa.Table:
        table = edge_rows(self.storage, pa.arange(0, self.storage.edge_count))
        for name, end in (("src", "sources"), ("dst", "targets")):
            column = self.storage.index[end].cast(pa.int64())
            table = table.set_column(table.column_names.index(name), name, column)
        types = table["type"].fill_null("RELATED")
        return table.set_column(table.column_names.index("type"), "type", types)

    def count(self, pattern: str) -> int:
        options = SearchOptions(mode="homomorphic")
        search = Search(self.storage, bind(self.storage, pattern, options), options)
        search.finish()
        return search.count


def name(key: Key) -> str:
    # Prefixed, since SQL has keywords and Ladybug ignores case.
    return f"v_{key}" if isinstance(key, str) else f"u{key[0]}_{key[1]}".replace("-", "m")


def _label(outline: QueryGraph, key: Key) -> str | None:
    labels = {term.value for term in outline.labels[key]}
    assert len(labels) <= 1 and None not in labels, "only plain labels are translated"
    return labels.pop() if labels else None


def _stages(query: Query) -> list[tuple[bool, list[QueryGraph]]]:
    """The plain MATCH clauses as one, in each choice of lengths; then the optional ones."""
    matches = [clause for clause in query.parts[0] if isinstance(clause, Match)]
    outlines = []
    for chosen in product(*(expansions(each.pattern) for each in matches if not each.optional)):
        outlines.append(QueryGraph())
        for group, pattern in enumerate(chosen):
            outlines[-1].add(pattern, {}, group)
    return [
        (False, outlines),
        *((True, [query_graph_of(each.pattern)]) for each in matches if each.optional),
    ]


class Translation:
    def __init__(self, data: Data, text: str, options: dict[str, Any] | None) -> None:
        """Without `options`, the text is a Cypher query."""
        self.data, self.text, self.injective = data, text, options is not None
        self.query = None if self.injective else parse_query(text)
        self.ordered: list[tuple[str, str]] = []
        if self.query is not None:
            self.stages = _stages(self.query)
            return
        assert options is not None and set(options) <= {"unique"}
        self.stages = [(False, [query_graph_of(parse_pattern(text))])]
        chosen = SearchOptions(**options, algorithm="ri-ds")
        bound = bind(data.storage, text, chosen)
        for step in Search(data.storage, bound, chosen).plan()["steps"]:
            self.ordered += [
                (str(bound.names[low]), str(bound.names[step["slot"]])) for low in step["above"]
            ]

    def _node_tests(self, outline: QueryGraph) -> list[tuple[Key, str, Key]]:
        tests: list[tuple[Key, str, Key]] = [(low, "<", high) for low, high in self.ordered]
        for one, other in combinations(outline.nodes, 2) if self.injective else ():
            labels = {_label(outline, one), _label(outline, other)}
            settled = {(one, other), (other, one)} & {*self.ordered}
            if not settled and (None in labels or len(labels) == 1):
                tests.append((one, "<>", other))
        return tests

    def _rival_edges(self, outline: QueryGraph) -> list[tuple[Key, Key]]:
        pairs = () if self.injective else combinations(outline.edges.items(), 2)
        return [
            (one, other)
            for (one, first), (other, second) in pairs
            if first.group == second.group and _label(outline, one) == _label(outline, other)
        ]

    def _repeats_rows(self, outline: QueryGraph) -> bool:
        """Whether unnamed edges, which only have to exist, can be parallel."""
        unnamed = [
            (k, e) for k, e in outline.edges.items() if self.injective and not isinstance(k, str)
        ]
        for key, edge in unnamed:
            kind = f":{label}" if (label := _label(outline, key)) else ""
            tip = ">" * edge.directed
            if self.data.count(f"(a)-[e{kind}]-{tip}(b)") > self.data.count(
                f"(a)-[{kind}]-{tip}(b)"
            ):
                return True
        return False

    def cypher(self, ladybug: bool) -> str:
        outline = self.stages[0][1][0]
        if self.query is not None and (not ladybug or len(self.stages[0][1]) > 1):
            trails = re.sub(r"\*(?=\d)", "* TRAIL ", self.text)
            return re.sub(r"(\(\w*:)", r"\1N_", trails) if ladybug else self.text
        clauses = [self._match(optional, each[0], ladybug) for optional, each in self.stages]
        if self.query is not None:
            tail = self.text[self.text.index("RETURN") :]
            return " ".join([*clauses, re.sub(r"\b([a-z])\.", r"v_\1.", tail)])
        if self._repeats_rows(outline):
            kept = [f"{name(key)}.n AS c{n}" for n, key in enumerate(outline.nodes)]
            clauses.append(f"WITH DISTINCT {', '.join(kept)}")
        return " ".join([*clauses, "RETURN count(*)"])

    def _match(self, optional: bool, outline: QueryGraph, ladybug: bool) -> str:
        def element(key: Key) -> str:
            label = _label(outline, key)
            if label and ladybug and key not in outline.edges:
                sets = self.data.storage.label_sets.to_pylist()
                label = ":".join(ladybug_table(each) for each in sets if label in each)
            return name(key) + (f":{label}" if label else "")

        paths = [
            f"({element(e.source)})-[{element(key)}]-{'>' * e.directed}({element(e.target)})"
            for key, e in outline.edges.items()
        ]
        tests = [_renamed(unparse(each), outline) for each in outline.conditions]
        if ladybug:
            tests = [
                re.sub(r"^NOT (\(\w+\)--\(\w+\))$", r"NOT EXISTS { MATCH \1 }", each)
                for each in tests
            ]
        tests += [
            f"{name(one)}.n {test} {name(other)}.n"
            for one, test, other in self._node_tests(outline)
        ]
        # Ladybug lets relationships repeat.
        tests += [
            f"id({name(a)}) <> id({name(b)})" for a, b in self._rival_edges(outline) if ladybug
        ]
        where = f" WHERE {' AND '.join(tests)}" if tests else ""
        return f"{'OPTIONAL ' * optional}MATCH {', '.join(paths)}{where}"

    def sql(self) -> str:
        """Over the tables that `databases.DuckDB` makes."""
        self._place: dict[Key, str] = {}
        (_, first), *later = self.stages
        if self.query is None:
            return f"SELECT count(*) {self._joins(first[0])}"
        if len(first) > 1:
            return "SELECT " + " + ".join(
                f"(SELECT count(*) {self._joins(each)})" for each in first
            )
        body = self._joins(first[0])
        if later:
            shared = [k for k in first[0].nodes if any(k in each[0].nodes for _, each in later)]
            columns = ", ".join(f"{self._place[k]} AS {name(k)}" for k in shared)
            body = f"FROM (SELECT {columns} {body}) AS so_far"
            for number, (_, (outline,)) in enumerate(later):
                joins = self._joins(outline)
                (key,) = set(outline.nodes) & set(shared)
                body += f" LEFT JOIN (SELECT {self._place[key]} AS k {joins}) AS o{number}"
                body += f" ON o{number}.k = so_far.{name(key)}"
        returned = re.sub(r"\b([a-z])\.", r"v_\1.", self.text[self.text.index("RETURN") + 6 :])
        items, *rest = returned.split(" ORDER BY ")
        return " ORDER BY ".join([f"SELECT {items} {body} GROUP BY ALL", *rest])

    def _joins(self, outline: QueryGraph) -> str:
        tables, tests, place = [], [], self._place
        place.clear()
        simple = self._repeats_rows(outline)
        for key, edge in outline.edges.items():
            view = ("" if edge.directed else "_both") + (
                "_pairs" if simple and not isinstance(key, str) else ""
            )
            tables.append(f"{_label(outline, key) or 'edges'}{view} AS {name(key)}")
            for node, end in ((edge.source, "src"), (edge.target, "dst")):
                if place.setdefault(node, f"{name(key)}.{end}") != f"{name(key)}.{end}":
                    tests.append(f"{place[node]} = {name(key)}.{end}")
        for node in outline.nodes:
            read = isinstance(node, str) and re.search(rf"\b{node}\.|\({node}:\w+ \{{", self.text)
            if read or not self._is_implied(outline, node):
                tables.append(f"{_label(outline, node) or 'nodes'}_nodes AS {name(node)}")
                tests.append(f"{name(node)}.n = {place[node]}")
        tests += [
            f"{place[one]} {test} {place[other]}" for one, test, other in self._node_tests(outline)
        ]
        tests += [f"{name(a)}.id <> {name(b)}.id" for a, b in self._rival_edges(outline)]
        tests += [self._sql_condition(condition, outline) for condition in outline.conditions]
        return f"FROM {', '.join(tables)} WHERE {' AND '.join(tests) or 'true'}"

    def _is_implied(self, outline: QueryGraph, node: Key) -> bool:
        label = _label(outline, node)
        for key, edge in outline.edges.items() if label else ():
            arrow = (
                "-{}-" + ">" * edge.directed
                if edge.source == node
                else "<" * edge.directed + "-{}-"
            )
            kind = _label(outline, key)
            exception = f"(:!{label}){arrow.format(f'[:{kind}]')}()"
            if kind and node in (edge.source, edge.target) and not self.data.count(exception):
                return True
        return label is None

    def _sql_condition(self, term: Term, outline: QueryGraph) -> str:
        inner = term.operands[0] if term.operator == "not" else term
        if inner.operator == "path":
            path = query_graph_of(inner.value)
            ((key, edge),) = path.edges.items()
            table = (_label(path, key) or "edges") + ("" if edge.directed else "_both")
            ends = f"p.src = {self._place[edge.source]} AND p.dst = {self._place[edge.target]}"
            return f"{'NOT ' * (inner is not term)}EXISTS (SELECT 1 FROM {table} AS p WHERE {ends})"
        if all(operand.operator == "variable" for operand in inner.operands):
            return (" = " if inner is term else " <> ").join(
                self._place[each.value] for each in inner.operands
            )
        return _renamed(unparse(term), outline)


def _renamed(text: str, outline: QueryGraph) -> str:
    names = "|".join(key for key in outline.mentions if isinstance(key, str))
    return re.sub(rf"(?<![.'\w])({names})\b", r"v_\1", text)


def ladybug_table(labels: list[str]) -> str:
    """Ladybug has one label for each node."""
    return "_".join(["N", *labels])
