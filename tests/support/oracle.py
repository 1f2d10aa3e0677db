"""What a match is, by brute force. It shares no code with the engine and does no pruning."""

import operator
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations, permutations, product

import pyarrow as pa

import graphsieve as gs

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    "=": operator.eq,
    "<>": operator.ne,
}
EDGES_REPEAT = ("homomorphic", "locally-injective")
LABEL_TESTS = {
    "": lambda labels: True,
    ":P": lambda labels: "P" in labels,
    ":Q": lambda labels: "Q" in labels,
    ":P:Q": lambda labels: {"P", "Q"} <= labels,
    ":P|Q": lambda labels: bool({"P", "Q"} & labels),
    ":!P": lambda labels: "P" not in labels,
}
TYPE_TESTS = {
    "": lambda kind: True,
    ":S": lambda kind: kind == "S",
    ":T": lambda kind: kind == "T",
    ":S|T": lambda kind: kind in ("S", "T"),
    ":!S": lambda kind: kind != "S",
}


@dataclass
class Multigraph:
    """Node i has labels[i] and x[i]. An edge is (source, target, type, w)."""

    labels: list
    x: list
    edges: list
    directed: bool = True

    def tables(self):
        source, target, kind, w = zip(*self.edges, strict=True) if self.edges else [()] * 4
        edges = {
            "src": pa.array(source, pa.int64()),
            "dst": pa.array(target, pa.int64()),
            "type": pa.array(kind, pa.string()),
            "w": pa.array(w, pa.int64()),
        }
        nodes = {
            "id": pa.array(range(len(self.labels)), pa.int64()),
            "labels": pa.array([sorted(each) for each in self.labels], pa.list_(pa.string())),
            "x": pa.array(self.x, pa.int64()),
        }
        return pa.table(edges), pa.table(nodes)

    def load(self):
        return gs.Graph.from_arrow(*self.tables(), undirected=not self.directed)

    def between(self, source, target, directed, types=""):
        either = not (directed and self.directed)
        return [
            number
            for number, (s, t, kind, _) in enumerate(self.edges)
            if ((s, t) == (source, target) or (either and (t, s) == (source, target)))
            and TYPE_TESTS[types](kind)
        ]


@dataclass(frozen=True)
class PatternEdge:
    source: str
    target: str
    directed: bool = True
    types: str = ""
    name: str = ""
    # The operand that the edge's w must equal: `{w: ...}`.
    w: object = None

    def text(self):
        inside = self.name + self.types + ("" if self.w is None else f" {{w: {_operand(self.w)}}}")
        return f"({self.source})-[{inside}]-{'>' if self.directed else ''}({self.target})"


@dataclass
class Pattern:
    """A condition is (comparison, operand, operand), ("edge", PatternEdge), ("not", c),
    ("or", c, c), ("same", node, node) or ("has neighbour", node, labels). An operand is a number
    or a variable, which stands for its x or w.
    """

    nodes: dict  # name to label expression
    edges: list
    conditions: list = field(default_factory=list)
    candidates: dict = field(default_factory=dict)

    def text(self):
        paths = [f"({name}{labels})" for name, labels in self.nodes.items()]
        where = " AND ".join(map(_condition, self.conditions))
        return ", ".join(paths + [e.text() for e in self.edges]) + (where and f" WHERE {where}")

    @property
    def variables(self):
        return [*self.nodes, *(edge.name for edge in self.edges if edge.name)]


def _operand(operand):
    if isinstance(operand, int):
        return str(operand)
    return f"{operand}.w" if operand.startswith("e") else f"{operand}.x"


def _condition(condition):
    match condition:
        case ("edge", edge):
            return edge.text()
        case ("not", inner):
            return f"NOT ({_condition(inner)})"
        case ("or", left, right):
            return f"({_condition(left)} OR {_condition(right)})"
        case ("same", left, right):
            return f"{left} = {right}"
        case ("has neighbour", node, labels):
            return f"({node})<--({labels})"
    comparison, left, right = condition
    return f"{_operand(left)} {comparison} {_operand(right)}"


def _value(graph, operand, bound):
    if isinstance(operand, int):
        return operand
    return graph.edges[bound[operand]][3] if operand.startswith("e") else graph.x[bound[operand]]


def _truth(graph, condition, bound):
    """True, False or None."""
    match condition:
        case ("edge", edge):
            return any(_fits(graph, edge, each, bound) for each in _options(graph, edge, bound))
        case ("not", inner):
            truth = _truth(graph, inner, bound)
            return None if truth is None else not truth
        case ("or", left, right):
            both = [_truth(graph, left, bound), _truth(graph, right, bound)]
            return True if True in both else None if None in both else False
        case ("same", left, right):
            return bound[left] == bound[right]
        case ("has neighbour", node, labels):
            return any(
                LABEL_TESTS[labels](own) and graph.between(other, bound[node], True)
                for other, own in enumerate(graph.labels)
            )
    left, right = (_value(graph, operand, bound) for operand in condition[1:])
    return None if None in (left, right) else COMPARISONS[condition[0]](left, right)


def _options(graph, edge, bound):
    return graph.between(bound[edge.source], bound[edge.target], edge.directed, edge.types)


def _fits(graph, edge, number, bound):
    if edge.w is None:
        return True
    wanted = _value(graph, edge.w, bound)
    return wanted is not None and graph.edges[number][3] == wanted


def _is_induced(graph, pattern, bound):
    covered = {(bound[edge.source], bound[edge.target]) for edge in pattern.edges}
    covered |= {
        (bound[edge.target], bound[edge.source])
        for edge in pattern.edges
        if not (edge.directed and graph.directed)
    }
    image = set(bound.values())
    return all((s, t) in covered for s, t, _, _ in graph.edges if s in image and t in image)


def _keeps_apart(pattern, mode, nodes):
    """Whether the nodes differ that the mode wants to."""
    groups = [set(nodes)] if mode in ("injective", "induced") else []
    for name in nodes if mode == "locally-injective" else ():
        outward = {edge.target for edge in pattern.edges if edge.source == name}
        groups.append(outward | {edge.source for edge in pattern.edges if edge.target == name})
    return all(len({nodes[name] for name in group}) == len(group) for group in groups)


def matches(graph, pattern, mode):
    """How often each row, with a value for each of `pattern.variables`, must appear."""
    rows = Counter()
    for image in product(range(len(graph.labels)), repeat=len(pattern.nodes)):
        nodes = dict(zip(pattern.nodes, image, strict=True))
        if (
            not _keeps_apart(pattern, mode, nodes)
            or not all(LABEL_TESTS[pattern.nodes[n]](graph.labels[v]) for n, v in nodes.items())
            or not all(nodes[name] in allowed for name, allowed in pattern.candidates.items())
            or (mode == "induced" and not _is_induced(graph, pattern, nodes))
        ):
            continue
        for chosen in product(*(_options(graph, edge, nodes) for edge in pattern.edges)):
            if mode not in EDGES_REPEAT and len(set(chosen)) < len(chosen):
                continue
            pairs = list(zip(pattern.edges, chosen, strict=True))
            bound = nodes | {edge.name: number for edge, number in pairs if edge.name}
            if all(_fits(graph, edge, number, bound) for edge, number in pairs) and all(
                _truth(graph, condition, bound) is True for condition in pattern.conditions
            ):
                row = tuple(bound[name] for name in pattern.variables)
                rows[row] = rows[row] + 1 if mode == "cypher" else 1
    return rows


def _reads(condition):
    """The variables of a condition."""
    if isinstance(condition, PatternEdge):
        return {condition.source, condition.target, condition.w}
    if isinstance(condition, tuple):
        return set().union(*map(_reads, condition[1:]))
    return {condition}


def _components(nodes, edges):
    groups = {name: {name} for name in nodes}
    for edge in edges:
        joined = groups[edge.source] | groups[edge.target]
        groups |= dict.fromkeys(joined, joined)
    return len(set(map(frozenset, groups.values())))


def holds_without(graph, pattern, mode, nodes, missing):
    """Whether a node mapping has all edges but those numbered in `missing`. Labels do not count."""
    gone = {pattern.edges[number].name for number in missing} - {""}
    kept = [edge for number, edge in enumerate(pattern.edges) if number not in missing]
    for chosen in product(*(_options(graph, edge, nodes) for edge in kept)):
        pairs = list(zip(kept, chosen, strict=True))
        bound = nodes | {edge.name: number for edge, number in pairs if edge.name}
        if (
            (mode in EDGES_REPEAT or len(set(chosen)) == len(chosen))
            and all(edge.w in gone or _fits(graph, edge, number, bound) for edge, number in pairs)
            and all(_reads(c) & gone or _truth(graph, c, bound) is True for c in pattern.conditions)
        ):
            return True
    return False


def near_matches(graph, pattern, mode, missing_edges, wrong_labels):
    """For each node mapping within the budget: its fewest missing edges, and its wrong labels."""
    whole, found = _components(pattern.nodes, pattern.edges), {}
    removable = [
        missing
        for count in range(missing_edges + 1)
        for missing in combinations(range(len(pattern.edges)), count)
        if whole
        == _components(pattern.nodes, [e for n, e in enumerate(pattern.edges) if n not in missing])
    ]
    for image in product(range(len(graph.labels)), repeat=len(pattern.nodes)):
        nodes = dict(zip(pattern.nodes, image, strict=True))
        wrong = [n for n, v in nodes.items() if not LABEL_TESTS[pattern.nodes[n]](graph.labels[v])]
        if (
            len(wrong) > wrong_labels
            or not _keeps_apart(pattern, mode, nodes)
            or not all(nodes[name] in allowed for name, allowed in pattern.candidates.items())
            or (mode == "induced" and not _is_induced(graph, pattern, nodes))
        ):
            continue
        for missing in removable:
            if holds_without(graph, pattern, mode, nodes, missing):
                found[image] = (len(missing), wrong)
                break
    return found


def walks(graph, pattern, tour):
    """The type-isomorphic walks of a pattern without conditions. A step is (edge or None, node)."""

    def fits(step, before, here):
        edge, name = step
        if not LABEL_TESTS[pattern.nodes[name]](graph.labels[here]):
            return False
        if edge is None:
            return True
        ends = (before, here) if edge.target == name else (here, before)
        return any(
            _fits(graph, edge, e, {}) for e in graph.between(*ends, edge.directed, edge.types)
        )

    found = [(None,)]
    for step in tour:
        found = [
            (*walk, v)
            for walk in found
            for v in range(len(graph.labels))
            if fits(step, walk[-1], v)
        ]
    return [walk[1:] for walk in found]


def symmetries(pattern, directed):
    """Each renaming of the variables that leaves the pattern as it is, as column positions."""

    def edge_form(edge, to):
        ends = (to[edge.source], to[edge.target])
        ends = ends if edge.directed and directed else frozenset(ends)
        return ends, edge.types, to.get(edge.name), to.get(edge.w, edge.w)

    def condition_form(condition, to):
        kind, *parts = condition
        if kind == "edge":
            return kind, edge_form(parts[0], to)
        if kind in ("not", "or"):
            return kind, frozenset(condition_form(part, to) for part in parts)
        parts = tuple(to.get(part, part) for part in parts)
        if kind == "<>":
            return "not", frozenset([("=", frozenset(parts))])
        if kind == ">":
            return "<", parts[::-1]
        return kind, frozenset(parts) if kind in ("=", "same") else parts

    def form(to):
        # `[e {w: 1}]` and `WHERE e.w = 1` say the same.
        inline = [("=", e.name, e.w) for e in pattern.edges if e.name and e.w is not None]
        edges = [PatternEdge(**{**vars(e), "w": None}) if e.name else e for e in pattern.edges]
        return (
            {to[name]: labels for name, labels in pattern.nodes.items()},
            {to[name]: set(allowed) for name, allowed in pattern.candidates.items()},
            Counter(edge_form(edge, to) for edge in edges),
            {condition_form(condition, to) for condition in pattern.conditions + inline},
        )

    names, count = pattern.variables, len(pattern.nodes)
    original = form({name: name for name in names})
    return [
        [names.index(name) for name in nodes + edges]
        for nodes in permutations(names[:count])
        for edges in permutations(names[count:])
        if form(dict(zip(names, nodes + edges, strict=True))) == original
    ]


def up_to_symmetry(rows, group):
    """Each row as the least of its symmetric forms."""
    return Counter(min(tuple(row[index] for index in each) for each in group) for row in rows)
