"""Random patterns with paths, and their matches by writing out each choice of lengths."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise, product

from .oracle import LABEL_TESTS, TYPE_TESTS, Multigraph

ARROWS = {"right": "-[{}]->", "left": "<-[{}]-", "either": "-[{}]-"}
METHODS = ("edge ranges", "both ends", "dead ends", "breadth first", "sifted rows", "tiny batches")


@dataclass
class Hop:
    direction: str
    types: str = ""
    name: str = ""


@dataclass
class Link:
    """One edge, or with `bounds` a group. `test` is a WHERE in it: its text, and a function."""

    hops: list
    bounds: tuple = None
    nodes: list = None
    test: tuple = None
    is_starred: bool = False

    @property
    def names(self):
        return [name for name in [*(self.nodes or ()), *(hop.name for hop in self.hops)] if name]

    def text(self):
        first = self.hops[0]
        if self.bounds is None:
            return ARROWS[first.direction].format(first.name + first.types)
        least, most = self.bounds[0], "" if self.bounds[1] is None else self.bounds[1]
        if self.nodes is None:
            inside, arrow = first.name + first.types, ARROWS[first.direction]
            if self.is_starred:
                return arrow.format(f"{inside}*{least}..{most}")
            return f"{arrow.format(inside)}{{{least},{most}}}"
        body = f"({self.nodes[0]})" + "".join(
            f"{ARROWS[hop.direction].format(hop.name + hop.types)}({node})"
            for hop, node in zip(self.hops, self.nodes[1:], strict=True)
        )
        return f" ({body}{f' WHERE {self.test[0]}' if self.test else ''}){{{least},{most}}} "


@dataclass
class Path:
    nodes: list
    links: list
    name: str = ""
    mode: str = ""


@dataclass
class Case:
    """A condition is its text, and a function of the graph and a row."""

    paths: list
    labels: dict
    conditions: list = field(default_factory=list)

    def chain(self, path):
        nodes = [f"({name}{self.labels[name]})" for name in path.nodes]
        return nodes[0] + "".join(k.text() + n for k, n in zip(path.links, nodes[1:], strict=True))

    @property
    def where(self):
        return " WHERE " * bool(self.conditions) + " AND ".join(text for text, _ in self.conditions)

    def text(self):
        paths = (
            f"{p.name} = " * bool(p.name) + f"{p.mode} {self.chain(p)}".strip() for p in self.paths
        )
        return ", ".join(paths) + self.where

    @property
    def variables(self):
        inner = (name for path in self.paths for link in path.links for name in link.names)
        return [*self.labels, *inner, *(path.name for path in self.paths if path.name)]


def random_graph(rng, most_edges=7):
    size = rng.randint(1, 5)
    edges = [
        (
            rng.randrange(size),
            rng.randrange(size),
            rng.choice("SST"),
            rng.choice([0, 1, 2, 3, 4, None]),
        )
        for _ in range(rng.randint(1, most_edges))
    ]
    labels = [{name for name in "PQ" if rng.random() < 0.6} for _ in range(size)]
    x = [rng.choice([0, 1, 2, 2, None]) for _ in range(size)]
    return Multigraph(labels, x, edges, rng.random() < 0.8)


def _below(one, other, gap=0):
    return one is not None and other is not None and one + gap < other


def _random_link(rng, number, may_be_open):
    def hop(letter, chance):
        direction = rng.choice(["right", "right", "left", "either"])
        return Hop(
            direction,
            rng.choice(["", "", "", ":S", ":!S"]),
            f"{letter}{number}" * (rng.random() < chance),
        )

    kind = rng.random()
    if kind < 0.2:
        return Link([hop("e", 0.5)])
    least = rng.choice([0, 1, 1, 1, 2, 2, 3])
    most = None if may_be_open and rng.random() < 0.4 else least + rng.choice([0, 1, 2, 2])
    if kind < 0.75:
        return Link([hop("r", 0.6)], (least, most), is_starred=rng.random() < 0.5)
    chance, width = rng.choice([0, 0.5, 1, 1]), rng.choice([1, 1, 2])
    hops = [hop(letter, chance) for letter in "tu"[:width]]
    nodes = [f"{letter}{number}" * (rng.random() < chance) for letter in "xyz"[: width + 1]]
    link = Link(hops, (min(least, 3 - width), most and min(most, 4 // width)), nodes)
    (x, y), t, u = nodes[:2], hops[0].name, hops[-1].name
    tests = [(f"{t}.w > 0", lambda g, v: _below(0, g.edges[v[t]][3]))] * bool(t)
    tests += [(f"{x}.x <= {y}.x", lambda g, v: _below(g.x[v[x]], g.x[v[y]], -1))] * bool(x and y)
    if t and u and t != u:
        tests += [(f"{t}.w < {u}.w", lambda g, v: _below(g.edges[v[t]][3], g.edges[v[u]][3]))] * 3
    link.test = rng.choice([*tests, None])
    return link


def _edge_conditions(rng, text, size, edges):
    """On a list of edges, which `edges` takes from a row."""

    def on_values(test):
        return lambda g, row: test([g.edges[edge][3] for edge in edges(row)])

    def on_pairs(test):
        return on_values(lambda w: all(test(*pair) for pair in pairwise(w)))

    n, forward = rng.randint(0, 3), f"all(i IN range(0, {size} - 2) WHERE"
    this, following = f"{text}[i].w", f"{text}[i + 1].w"
    orders = [
        (f"{forward} {this} < {following})", on_pairs(_below)),
        (f"{forward} {this} <= {following})", on_pairs(lambda a, b: _below(a, b, -1))),
        (
            f"all(i IN range(1, {size} - 1) WHERE {text}[i - 1].w >= {this})",
            on_pairs(lambda a, b: _below(b, a, -1)),
        ),
        (
            f"{forward} {this} < {following} AND {following} <= {this} + 2)",
            on_pairs(lambda a, b: _below(a, b) and _below(b, a, -3)),
        ),
        (
            f"none(i IN range(0, {size} - 2) WHERE {this} = {following})",
            on_pairs(lambda a, b: _below(a, b) or _below(b, a)),
        ),
    ]
    values = f"[k IN {text} | k.w]"
    orders.append((f"{forward} {values}[i] < {values}[i + 1])", on_pairs(_below)))
    windows = [
        (
            f"last({values}) <= {values}[0] + {n}",
            on_values(lambda w: bool(w) and _below(w[-1], w[0], -n - 1)),
        ),
        (
            f"last({text}).w <= {text}[0].w + {n}",
            on_values(lambda w: bool(w) and _below(w[-1], w[0], -n - 1)),
        ),
        (
            f"{text}[-1].w >= head({text}).w - {n}",
            on_values(lambda w: bool(w) and _below(w[0], w[-1], -n - 1)),
        ),
        (
            f"all(k IN {text} WHERE k.w <= {text}[0].w + {n})",
            on_values(lambda w: all(_below(each, w[0], -n - 1) for each in w)),
        ),
    ]
    others = [
        (
            f"all(k IN {text} WHERE k.w >= {n})",
            on_values(lambda w: all(_below(n - 1, k) for k in w)),
        ),
        (
            f"none(k IN {text} WHERE k.w > {n})",
            on_values(lambda w: all(_below(k, n + 1) for k in w)),
        ),
        (f"any(k IN {text} WHERE k.w = {n})", on_values(lambda w: n in w)),
        (f"{text}[0].w > {n}", on_values(lambda w: bool(w) and _below(n, w[0]))),
        (f"{text}[{size} - 1].w < {n}", on_values(lambda w: bool(w) and _below(w[-1], n))),
        (f"{size} > {n}", on_values(lambda w: len(w) > n)),
        (f"{size} <= {n}", on_values(lambda w: len(w) <= n)),
    ]
    kinds = ((orders, 0.55), (windows, 0.35), (others, 0.3))
    return [rng.choice(options) for options, chance in kinds if rng.random() < chance]


def _node_conditions(rng, name):
    def on_values(test):
        return lambda g, row: test([g.x[node] for node in row[name][0]])

    nodes = f"nodes({name})"
    cuts = {"": slice(None), "[1..]": slice(1, None), "[..-1]": slice(-1), "[1..-1]": slice(1, -1)}
    cut = rng.choice(list(cuts))
    return rng.choice(
        [
            (
                f"all(k IN {nodes}{cut} WHERE k.x > 0)",
                on_values(lambda x: all(_below(0, k) for k in x[cuts[cut]])),
            ),
            (
                f"all(i IN range(0, length({name}) - 1) WHERE {nodes}[i].x <= {nodes}[i + 1].x)",
                on_values(lambda x: all(_below(*pair, -1) for pair in pairwise(x))),
            ),
        ]
    )


def random_case(rng, mode, most_links=3, has_modes=True):
    names, paths, count = "abcd"[: rng.randint(1, 4)], [], rng.choice([1, 1, 2, most_links])
    count = min(count, most_links)
    while count:
        size = rng.randint(1, count) if most_links > 2 else count
        path = Path(
            [rng.choice(names) for _ in range(size + 1)], [], f"p{count}" * (rng.random() < 0.3)
        )
        if has_modes and mode in ("cypher", "homomorphic") and rng.random() < 0.3:
            path.mode = rng.choice(["WALK", "TRAIL", "ACYCLIC", "SIMPLE"])
        is_walk = path.mode == "WALK" or (
            not path.mode and mode in ("homomorphic", "locally-injective")
        )
        for _ in range(size):
            link = _random_link(rng, count, may_be_open=True)
            is_listed = (
                link.names or path.name or mode == "cypher" or path.mode or len(link.hops) > 1
            )
            if (
                is_walk
                and link.bounds
                and link.bounds[1] is None
                and (is_listed or paths or size > 1)
            ):
                link.bounds = (link.bounds[0], link.bounds[0] + 1)
            path.links.append(link)
            count -= 1
        paths.append(path)
    used = dict.fromkeys(name for path in paths for name in path.nodes)
    case = Case(paths, {name: rng.choice(["", "", "", ":P"]) for name in used})
    for path in paths:
        if name := path.name:
            lists = (f"relationships({name})", f"length({name})", lambda row, p=name: row[p][1])
            case.conditions += _edge_conditions(rng, *lists)
            case.conditions += [_node_conditions(rng, name)] * (rng.random() < 0.4)
        for name in (k.hops[0].name for k in path.links if k.bounds and k.hops[0].name):
            case.conditions += _edge_conditions(
                rng, name, f"size({name})", lambda row, r=name: row[r]
            )
    for name in (each for each in used if rng.random() < 0.25):
        n = rng.randint(0, 2)
        case.conditions.append((f"{name}.id = {n}", lambda g, row, a=name, n=n: row[a] == n))
    return case


def _walks(graph, start, hops, restricts):
    """Each as its nodes and its edges. `restricts` may rule out the start of one."""
    found = [((start,), ())]
    for hop in hops:
        found = [
            ((*nodes, far), (*edges, number))
            for nodes, edges in found
            for number, (s, t, kind, _) in enumerate(graph.edges)
            for near, far in {"right": [(s, t)], "left": [(t, s)]}.get(
                hop.direction if graph.directed else "", {(s, t), (t, s)}
            )
            if near == nodes[-1] and TYPE_TESTS[hop.types](kind)
        ]
        found = [each for each in found if restricts(*each)]
    return found


def _link_walks(graph, link, path, mode):
    """Each with its number of repetitions, and the values of its variables."""
    least, most = link.bounds or (1, 1)
    width, rule = len(link.hops), path.mode or {"cypher": "TRAIL"}.get(mode, "")

    def restricts(nodes, edges):
        if mode in ("injective", "induced") or rule in ("ACYCLIC", "SIMPLE"):
            return len({*nodes[1:]}) == len(edges)
        if mode == "locally-injective":
            return len(nodes) < 4 or nodes[-1] != nodes[-3]
        return rule != "TRAIL" or len({*edges}) == len(edges)

    if most is None:
        is_walk = mode == "homomorphic" and not rule
        most = least + (
            len(graph.labels) if is_walk else len(graph.edges) + 2 * (mode == "locally-injective")
        )
    for count, start in product(range(least, most + 1), range(len(graph.labels))):
        for nodes, edges in _walks(graph, start, link.hops * count, restricts):
            values = {hop.name: edges[n::width] for n, hop in enumerate(link.hops) if hop.name}
            values |= {
                name: nodes[n::width][:count] for n, name in enumerate(link.nodes or ()) if name
            }
            each = ({name: items[n] for name, items in values.items()} for n in range(count))
            if link.test is None or all(link.test[1](graph, one) for one in each):
                yield nodes, edges, values if link.bounds else {k: v[0] for k, v in values.items()}


def _obeys(graph, case, mode, chosen):
    """Whether these walks, one for each link, are a match of the pattern that has their lengths."""
    links = [(path, n, link) for path in case.paths for n, link in enumerate(path.links)]
    same = {name: name for name in case.labels}
    for (path, n, _), (_, edges, _) in zip(links, chosen, strict=True):
        one, other = same[path.nodes[n]], same[path.nodes[n + 1]]
        same = same if edges else {k: one if v == other else v for k, v in same.items()}
    image, arcs, covered, by_path = {}, [], set(), defaultdict(lambda: ([], []))
    for number, ((path, n, link), (nodes, edges, _)) in enumerate(zip(links, chosen, strict=True)):
        keys = [
            same[path.nodes[n]],
            *((number, k) for k in range(len(edges) - 1)),
            same[path.nodes[n + 1]],
        ]
        image |= dict(zip(keys, nodes, strict=False))
        arcs += list(pairwise(keys))[: len(edges)]
        for k, pair in enumerate(pairwise(nodes)):
            direction = link.hops[k % len(link.hops)].direction if graph.directed else "either"
            covered |= {"right": {pair}, "left": {pair[::-1]}}.get(direction, {pair, pair[::-1]})
        by_path[id(path)][0].extend(nodes[n > 0 :])
        by_path[id(path)][1].extend(edges)

    def differ(items):
        return len({*items}) == len(items)

    apart = []
    for path in case.paths:
        nodes, edges = by_path[id(path)]
        is_simple = differ(nodes[1:]) and differ(nodes[:-1])
        if not {"TRAIL": differ(edges), "ACYCLIC": differ(nodes), "SIMPLE": is_simple}.get(
            path.mode, True
        ):
            return False
        apart += edges if path.mode != "WALK" else []
    if mode == "locally-injective":
        around = (
            {b for a, b in arcs if a == key} | {a for a, b in arcs if b == key} for key in image
        )
        return all(differ([image[key] for key in keys]) for keys in around)
    if mode in ("injective", "induced") and not differ([*image.values()]):
        return False
    inside = ((s, t) for s, t, *_ in graph.edges if {s, t} <= {*image.values()})
    return (mode == "homomorphic" or differ(apart)) and (mode != "induced" or {*inside} <= covered)


class TooMany(Exception):
    pass


def matches(graph, case, mode, most=1500):
    """How often each row must appear. A list is a tuple, and a path its nodes and its edges."""
    links = [(path, n, link) for path in case.paths for n, link in enumerate(path.links)]
    partial = [({}, [])]
    for path, n, link in links:
        walks, (left, right) = list(_link_walks(graph, link, path, mode)), path.nodes[n : n + 2]
        if len(walks) * len(partial) > 20 * most:
            raise TooMany
        partial = [
            (row | {left: walk[0][0], right: walk[0][-1]} | walk[2], [*chosen, walk])
            for row, chosen in partial
            for walk in walks
            if row.get(left, walk[0][0]) == walk[0][0]
            and (row | {left: walk[0][0]}).get(right, walk[0][-1]) == walk[0][-1]
        ]
        if len(partial) > most:
            raise TooMany
    found = {}
    for row, chosen in partial:
        identity = []
        for (path, n, link), (nodes, edges, _) in zip(links, chosen, strict=True):
            so_far = row[path.name] if path.name and n else (nodes[:1], ())
            row |= {path.name: (so_far[0] + nodes[1:], so_far[1] + edges)} if path.name else {}
            identity.append(
                (nodes, edges) if path.name or mode == "cypher" else link.names and nodes
            )
        if (
            all(
                LABEL_TESTS[labels](graph.labels[row[name]]) for name, labels in case.labels.items()
            )
            and all(test(graph, row) for _, test in case.conditions)
            and _obeys(graph, case, mode, chosen)
        ):
            values = tuple(row[name] for name in case.variables)
            found[values, repr(identity)] = values
    return Counter(found.values())


def rows_in(table, names):
    def plain(value):
        if isinstance(value, dict):
            return tuple(value["nodes"]), tuple(value["relationships"])
        return tuple(value) if isinstance(value, list) else value

    return Counter(tuple(plain(row[name]) for name in names) for row in table.to_pylist())


def random_options(rng):
    tuning = {name: rng.random() < 0.5 for name in METHODS if rng.random() < 0.6}
    return {"tuning": tuning, "threads": rng.choice([1, 2, 3])}
