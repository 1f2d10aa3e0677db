"""What updates do to a graph, in plain Python, and seeded random updates."""

from collections import Counter
from dataclasses import dataclass, field, replace

from support import oracle


@dataclass
class Changing:
    """A node is (labels, x), and an edge (source, target, type, w). With a `span`, w is the time."""

    directed: bool
    nodes: dict = field(default_factory=dict)
    edges: dict = field(default_factory=dict)
    # None if edges bring their own ids.
    next_edge: int | None = 0
    span: int | None = None
    newest: int | None = None

    def apply(self, batch):
        """Returns how many updates were late, and how many ignored."""
        self.late, self.loosened = 0, set()
        ignored = sum(not self._apply(row) for row in batch)
        if self.span is not None:
            for key in [key for key, edge in self.edges.items() if self._is_old(edge[3])]:
                self._remove(key)
            linked = {end for edge in self.edges.values() for end in edge[:2]}
            for node in self.loosened - linked:
                if self.nodes.get(node) == (set(), None):
                    del self.nodes[node]
        return self.late, ignored

    def _is_old(self, time):
        return self.span is not None and time is not None and time < self.newest - self.span

    def _remove(self, key):
        self.loosened |= set(self.edges.pop(key)[:2])

    def put(self, key, edge):
        if key in self.edges:
            self._remove(key)
        self.edges[key] = edge
        for end in edge[:2]:
            self.nodes.setdefault(end, (set(), None))
        if edge[3] is not None:
            self.newest = edge[3] if self.newest is None else max(self.newest, edge[3])
        return self._is_old(edge[3])

    def _apply(self, row):
        op, key = row.get("op", "insert"), row.get("id")
        if "src" not in row and row.get("element") != "edge":
            if op != "insert" and key not in self.nodes:
                return False
            if op == "delete":
                for each in [e for e, edge in self.edges.items() if key in edge[:2]]:
                    self._remove(each)
                del self.nodes[key]
            else:
                labels, x = self.nodes[key] if op == "update" else (set(), None)
                self.nodes[key] = set(row.get("labels", labels)), row.get("x", x)
            return True
        if op == "insert":
            if self.next_edge is not None:
                key, self.next_edge = self.next_edge, self.next_edge + 1
            self.late += self.put(key, (row["src"], row["dst"], row.get("type"), row.get("w")))
            return True
        keys = [key] * (key in self.edges) if "id" in row else self._between(row, op)
        for each in keys:
            s, t, kind, w = self.edges[each]
            if op == "delete":
                self._remove(each)
                continue
            ends = (row["src"], row["dst"]) if "id" in row and "src" in row else (s, t)
            self.late += self.put(each, (*ends, row.get("type", kind), row.get("w", w)))
        return bool(keys)

    def _between(self, row, op):
        ends = (row["src"], row["dst"])
        return [
            key
            for key, (s, t, kind, w) in self.edges.items()
            if ((s, t) == ends or (not self.directed and (t, s) == ends))
            and row.get("type", kind) == kind
            and (op != "delete" or row.get("w", w) == w)
        ]

    def matches(self, pattern, mode):
        """By brute force, in ids."""
        nodes, edges = list(self.nodes), list(self.edges)
        place = {node: number for number, node in enumerate(nodes)}
        graph = oracle.Multigraph(
            [labels for labels, _ in self.nodes.values()],
            [x for _, x in self.nodes.values()],
            [(place[s], place[t], *rest) for s, t, *rest in self.edges.values()],
            self.directed,
        )
        allowed = {
            n: [place[i] for i in ids if i in place] for n, ids in pattern.candidates.items()
        }
        found = oracle.matches(graph, replace(pattern, candidates=allowed), mode)
        count = len(pattern.nodes)
        return Counter(
            {
                (*(nodes[n] for n in row[:count]), *(edges[e] for e in row[count:])): times
                for row, times in found.items()
            }
        )


def random_update(rng, model, node_ids, time):
    """`time` gives a value for w."""

    def some(**options):
        chosen = {key: rng.choice(each) for key, each in options.items()}
        return {key: value for key, value in chosen.items() if value is not None}

    ends = {"src": rng.choice(node_ids), "dst": rng.choice(node_ids)}
    values = some(type=["S", "S", "T", None], w=[time(), time(), time(), None])
    known = rng.choice([*model.edges, 0 if model.next_edge is not None else "e0"])
    kind = rng.choices(["node", "insert", "by ends", "by id"], [3, 8, 2, 2])[0]
    if kind == "node":
        op = rng.choice(["insert", "update", "update", "update", "delete"])
        labels = [None, [], ["P"], ["Q"], ["P", "Q"]]
        return {"op": op, "id": ends["src"], **some(labels=labels, x=[1, 2, 3, None])}
    if kind == "insert":
        named = {} if model.next_edge is not None else {"id": f"e{rng.randrange(25)}"}
        return ends | values | named
    op = rng.choice(["update", "delete"])
    if kind == "by id" and model.edges:
        return {"op": op, "element": "edge", "id": known, **values, **rng.choice([{}, ends])}
    if known in model.edges:
        ends = dict(zip(ends, model.edges[known], strict=False))
    return {"op": op, **ends, **rng.choice([{}, values])}
