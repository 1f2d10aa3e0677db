"""Seeded random Cypher queries that are valid, fail on no value, and have one right answer.

Neo4j itself gets three forms wrong, which docs/cypher.md lists: hence the idle coalesce() in
count(), `rebinds_a_loop` and `is_impossible`.
"""

import re

MIXED = [1, 2, 1.0, 2.5, "1", "a", True, [1], [1.0, 2.0], None, None]


def random_elements(rng):
    """Rows for nodes and relationships. `x` and `w` are integers, `s` text, and `m` anything."""
    size = rng.randint(3, 7)

    def properties(key, name):
        number = {name: rng.choice([1, 2, 3, None])}
        return {"k": key, **number, "s": rng.choice(["a", "ab", "B", None]), "m": rng.choice(MIXED)}

    loops, parallel = rng.random() < 0.6, rng.random() < 0.6
    nodes = [(rng.choice(["", ":P", ":P", ":Q", ":P:Q"]), properties(n, "x")) for n in range(size)]
    edges, seen = [], set()
    for number in range(rng.randint(size, 2 * size + 2)):
        ends = rng.choices(range(size), k=2) if loops else rng.sample(range(size), 2)
        if parallel or frozenset(ends) not in seen:
            edges.append((*ends, rng.choice("SST"), properties(100 + number, "w")))
        seen.add(frozenset(ends))
    return nodes, edges


def rebinds_a_loop(query):
    loops = re.finditer(r"(?=\((n\d+)[^()]*\)<?-\[(r\d+)[^\]]*\]->?\(\1\b)", query)
    return any(re.search(rf"\b{loop[2]}\b", query[: loop.start()]) for loop in loops)


def is_impossible(query, rows):
    """IS NULL is true or false, and never null."""
    columns = map(int, re.findall(r"\.s IS NULL AS c(\d)", query))
    return any(row[column] is None for column in columns for row in rows)


class QueryMaker:
    def __init__(self, rng):
        self.rng = rng
        self.nodes, self.edges, self.lists = [], [], []
        self.budget = 4  # of relationships, so that results stay small

    def sometimes(self, chance, *options):
        return self.rng.choice(options) if self.rng.random() < chance else ""

    def fresh(self, names, prefix):
        names.append(f"{prefix}{len(names)}")
        return names[-1]

    def node(self, known):
        rng = self.rng
        if known and rng.random() < 0.45:
            name = rng.choice(known)
        else:
            name = self.fresh(self.nodes, "n") if rng.random() < 0.8 or not self.nodes else ""
        labels = self.sometimes(0.25, ":P", ":Q", ":P|Q", ":!Q", ":P&Q")
        return f"({name}{labels}{self.sometimes(0.06, ' {x: 1}', ' {m: 1}', ' {s: $text}')})"

    def relationship(self, reusable, named=True):
        rng, name, hops = self.rng, "", ""
        types = self.sometimes(0.4, ":S", ":T", ":S|T")
        if rng.random() < 0.2:
            hops = rng.choice(["*1..2", "*0..1", "*2", "*..3", "*0..2", "*2..3", "*0"])
            self.budget -= 1
            name = self.fresh(self.lists, "p") if named and rng.random() < 0.3 else ""
        elif reusable and rng.random() < 0.1:
            name = reusable.pop()
        elif named and rng.random() < 0.5:
            name = self.fresh(self.edges, "r")
        inside = f"[{name}{types}{hops}{self.sometimes(0.07, ' {w: 1}', ' {w: $two}')}]"
        return rng.choice(["-{}->", "<-{}-", "-{}-"]).format(inside)

    def match(self, optional):
        reusable, paths = list(self.edges), []
        for _ in range(self.rng.choice([1, 1, 1, 2])):
            path = self.node(list(self.nodes))
            for _ in range(min(self.rng.choice([0, 1, 1, 2, 3]), max(self.budget, 0))):
                self.budget -= 1
                path += self.relationship(reusable) + self.node(list(self.nodes))
            paths.append(path)
        where = f" WHERE {self.condition()}" if self.rng.random() < 0.5 else ""
        return f"{'OPTIONAL ' * optional}MATCH {', '.join(paths)}{where}"

    def number(self, depth=0):
        rng = self.rng
        simple = [f"{n}.x" for n in self.nodes] + [f"{r}.w" for r in self.edges]
        simple += [f"size({p})" for p in self.lists] + [rng.choice(["1", "2", "$two", "1.5"])]
        if depth or rng.random() < 0.7:
            return rng.choice(simple)
        one, other = self.number(1), self.number(1)
        shapes = ["({} + {})", "({} * {})", "abs({} - {})", "coalesce({}, {})", "({} / 2 - {} % 2)"]
        return rng.choice(shapes).format(one, other)

    def value(self):
        rng, element = self.rng, self.rng.choice(self.nodes + self.edges)
        options = [
            f"{element}.s",
            f"{element}.k",
            f"toUpper({element}.s) + '!'",
            f"{element}.s IS NULL",
        ]
        options += [f"type({r})" for r in self.edges[:1]] + [f"size(labels({self.nodes[0]}))"]
        options += [f"CASE WHEN {self.condition(2)} THEN {element}.s ELSE {element}.k END"]
        return rng.choice([*options, self.number(), self.number(), f"{element}.m", f"{element}.m"])

    def condition(self, depth=0):
        rng, node = self.rng, self.rng.choice(self.nodes)
        compare = rng.choice(["=", "<>", "<", "<=", ">", ">="])
        element, other = rng.choices(self.nodes + self.edges, k=2)
        match rng.randrange(10 if depth < 2 else 6):
            case 0 | 1:
                return f"{self.number()} {compare} {self.number()}"
            case 2:
                return f"{element}.m {compare} {rng.choice([other + '.m', '1', '$text', '[1]'])}"
            case 3:
                tests = [
                    ".m IN [1, 'a', null]",
                    ".m IS NOT NULL",
                    ".m STARTS WITH 'a'",
                    ".s CONTAINS 'b'",
                ]
                return rng.choice([element + rng.choice(tests), f"{node}:P", f"{element} IS NULL"])
            case 4 | 5:
                same_kind = rng.choice([self.nodes, self.edges or self.nodes])
                return rng.choice([" = ", " <> "]).join(rng.choices(same_kind, k=2))
            case 6:
                end = f"({rng.choice([*self.nodes, '', ':Q'])})"
                path = f"({node}){self.relationship([], named=False)}{end}"
                subquery = f"EXISTS {{ ({node})-[q]-(z) WHERE z.x {compare} q.w }}"
                return self.sometimes(0.6, "NOT ") + rng.choice([path, path, subquery])
            case 7:
                return f"NOT ({self.condition(depth + 1)})"
        joiner = rng.choice(["AND", "OR", "XOR"])
        return f"({self.condition(depth + 1)} {joiner} {self.condition(depth + 1)})"

    def aggregate(self):
        rng, distinct = self.rng, self.sometimes(0.3, "DISTINCT ")
        element = rng.choice(self.nodes + self.edges)
        return rng.choice(
            [
                "count(*)",
                "count(*) * 2 + 1",
                f"count({distinct}coalesce({rng.choice([element, self.value()])}))",
                f"{rng.choice(['sum', 'avg', 'min', 'max'])}({distinct}{self.number()})",
                f"{rng.choice(['min', 'max'])}({element}.s)",
                f"size(collect({distinct}{self.value()}))",
            ]
        )

    def query(self):
        """The text, and whether its rows have one order."""
        rng = self.rng
        clauses = [self.match(rng.random() < 0.08)]
        clauses += [self.match(rng.random() < 0.6) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        aggregates = [self.aggregate() for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        values = [self.value() for _ in range(rng.randint(0 if aggregates else 1, 2))]
        names = [f"c{n}" for n in range(len(values + aggregates))]
        items = [f"{term} AS {name}" for term, name in zip(values + aggregates, names, strict=True)]
        ordered = rng.random() < 0.45
        if not ordered and rng.random() < 0.4:
            items.append(rng.choice(self.nodes + self.edges + self.lists))
        text = f"{' '.join(clauses)} RETURN {self.sometimes(0.25, 'DISTINCT ')}{', '.join(items)}"
        if ordered:
            keys = [name + self.sometimes(0.4, " DESC") for name in rng.sample(names, len(names))]
            text += f" ORDER BY {', '.join(keys)}"
            text += self.sometimes(0.3, " SKIP 1", " SKIP $two") + self.sometimes(
                0.4, " LIMIT 3", " LIMIT $two"
            )
        return text, ordered
