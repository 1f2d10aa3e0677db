"""Seeded random chains of Cypher clauses that are valid, fail on no value, and have one answer.

They are for the graphs of `queries.random_elements`. A scope maps each variable to its kind. A
"bag" is a list whose order is not defined, so only what cannot tell the order may read it.
"""

import re
from itertools import pairwise

ITEMS = {"ints": "int", "nodes": "node", "edges": "edge"}
ITEMS |= {"int bag": "int", "node bag": "node", "edge bag": "edge"}
PLAIN = ["int", "int", "int", "text", "bool", "node", "node", "edge", "ints", "nodes", "map"]
BAGS = ["int bag", "int bag", "node bag", "edge bag"]
COMPARISONS = ["=", "=", "<>", "<", "<=", ">", ">="]
# What puts the values of a kind in one order.
SORT_KEYS = {"node": "{}.k", "edge": "{}.k", "map": "{0} IS NULL, {0}.a, {0}.s"}
SORT_KEYS |= dict.fromkeys(["nodes", "edges"], "[i IN {} | i.k]")
SORT_KEYS |= {"path": "[i IN nodes({0}) | i.k], [i IN relationships({0}) | i.k]"}


def of(scope, *kinds):
    return [name for name, kind in scope.items() if kind in kinds]


class TermMaker:
    def __init__(self, rng):
        self.rng, self.names = rng, 0
        # Of relationships and subqueries, so that results stay small.
        self.budget = 7
        # There Neo4j 5 groups by the outer variables too, and so has no total for no rows.
        self.is_in_expression = False

    def sometimes(self, chance, *options):
        return self.rng.choice(options) if self.rng.random() < chance else ""

    def fresh(self, prefix="v"):
        self.names += 1
        return f"{prefix}{self.names}"

    def term(self, kind, scope, depth=0):
        """A depth of 2 or more gives a simple one."""
        rng = self.rng
        simple = of(scope, kind) + self.simple(kind, scope)
        if depth >= 2 or rng.random() < (0.15 if kind == "bool" else 0.55):
            return rng.choice(simple or [self.constant(kind)])
        form = rng.choice(FORMS[kind])
        if form in SUBQUERIES:
            self.budget -= 1
            if self.budget < 0:
                return self.term(kind, scope, 2)
            return getattr(self, form)(kind, scope, depth + 1)
        return self.filled(form, scope, depth + 1)

    def simple(self, kind, scope):
        forms = SIMPLE.get(kind, {})
        return [each.format(name) for name in scope for each in forms.get(scope[name], ())]

    def constant(self, kind):
        constants = {"int": ["1", "2", "$two"], "text": ["'a'", "$text"], "bool": ["true"]}
        constants |= {"ints": ["[1, 2, 2]", "[3, null]", "range(0, 2)"], "map": ["{a: 1, s: 'a'}"]}
        return self.rng.choice(constants.get(kind, ["[]" if kind in ITEMS else "null"]))

    def filled(self, form, scope, depth):
        """«kind» is a term, and «each kind» starts a loop whose item later terms can read."""
        text, *holes = form.split("«")
        for hole in holes:
            kind, rest = hole.split("»")
            if kind == "op":
                text += self.rng.choice(COMPARISONS)
            elif kind == "quantifier":
                text += self.rng.choice(["all", "any", "none", "single"])
            elif kind.startswith("each "):
                options = [each for each in kind[5:].split("/") if "int" in each or of(scope, each)]
                listed, item = self.rng.choice(options), self.fresh("i")
                text += f"{item} IN {self.term(listed, scope, depth)}"
                scope = scope | {item: ITEMS[listed]}
            elif kind == "int" and self.rng.random() < 0.2:
                text += self.constant(kind)
            else:
                text += self.term(kind, scope, depth)
            text += rest
        return text

    def node(self, scope, own, chance):
        rng, known = self.rng, of(scope | own, "node")
        if known and rng.random() < chance:
            return f"({rng.choice(known)}{self.sometimes(0.1, ':P', ':!Q')})"
        name = self.fresh("n") if rng.random() < 0.8 else ""
        own |= {name: "node"} if name else {}
        values = f" {{{rng.choice('xxk')}: {self.term('int', scope, 2)}}}"
        return f"({name}{self.sometimes(0.2, ':P', ':Q', ':!Q')}{self.sometimes(0.1, values)})"

    def relationship(self, scope, own, reusable):
        rng, name, hops = self.rng, "", ""
        types = self.sometimes(0.4, ":S", ":T", ":S|T")
        arrow = rng.choice(["-{}->", "-{}->", "<-{}-", "<-{}-", "-{}-"])
        self.budget -= 1
        if rng.random() < 0.25:
            hops = rng.choice(["*1..2", "*0..1", "*2", "*..3", "*0..2", "*0", "*", "*0..", "*2.."])
            if hops[-1] in "*.":
                types, arrow = rng.choice([":S", ":T"]), rng.choice(["-{}->", "<-{}-"])
            self.budget -= 1
            name = self.sometimes(0.4, self.fresh("l"))
            own |= {name: "edges"} if name else {}
        elif reusable and rng.random() < 0.25:
            name = reusable.pop()
        elif rng.random() < 0.5:
            own[name := self.fresh("r")] = "edge"
        values = self.sometimes(0.1, f" {{w: {self.term('int', scope, 2)}}}")
        return arrow.format(f"[{name}{types}{hops}{values}]")

    def path(self, scope, own, reusable, least=0):
        length = max(least, min(self.rng.choice([0, 1, 1, 1, 2, 2, 3]), self.budget))
        anchor = self.rng.randint(0, length)
        nodes = [self.node(scope, own, 0.75 if anchor == n else 0.1) for n in range(length + 1)]
        text = nodes[0]
        for before, after in pairwise(nodes):
            # Neo4j lets any known relationship pass for a loop.
            is_loop = re.match(r"\(\w*", before)[0] == re.match(r"\(\w*", after)[0] != "("
            text += self.relationship(scope, own, [] if is_loop else reusable) + after
        # Neo4j gives a path of one known node even where OPTIONAL MATCH has found nothing.
        if length and self.rng.random() < 0.2:
            own[name := self.fresh("p")] = "path"
            return f"{name} = {text}"
        return text

    def pattern(self, scope, depth=0, is_one_path=False):
        """With its WHERE, and the scope after it."""
        own, reusable = {}, of(scope, "edge")
        count = 1 if is_one_path else self.rng.choice([1, 1, 1, 2])
        text = ", ".join(self.path(scope, own, reusable, is_one_path) for _ in range(count))
        if (chance := self.rng.random()) < 0.3:
            text += f" WHERE {self.term('bool', scope | own, depth)}"
        elif chance < 0.45:
            text += f" WHERE {self.term('int', own, 2)} = {self.term('int', scope, 2)}"
        return text, scope | own

    def comprehension(self, kind, scope, depth):
        pattern, inner = self.pattern(scope, depth, True)
        return f"[{pattern} | {self.term(ITEMS[kind], inner, depth)}]"


LOOP = "«each ints/int bag/nodes/edges/node bag/edge bag»"
ORDERED_LOOP = "«each ints/nodes/edges»"
SUBQUERIES = ["comprehension", "subquery"]
SIMPLE = {
    "int": {"node": ["{}.x", "{}.k"], "edge": ["{}.w"], "path": ["length({})"], "map": ["{}.a"]}
    | {kind: ["size({})"] for kind in ITEMS},
    "text": {"node": ["{}.s"], "edge": ["{}.s", "type({})"], "map": ["{}['s']"]},
    "bool": {"node": ["({}:P)", "({}.x > 1)"], "edge": ["({}.w < 3)"], "int": ["({} > 1)"]},
    "node": {"edge": ["startNode({})", "endNode({})"], "nodes": ["head({})", "last({})"]},
    "edge": {"edges": ["head({})", "{}[-1]"]},
    "nodes": {"path": ["nodes({})"], "node": ["[{}]"]},
    "edges": {"path": ["relationships({})"]},
    "map": {"node": ["{} {{.s, a: 2}}"]},
}
FORMS = {
    "int": [
        *["(«int» + «int»)", "(«int» * «int» % 5)", "coalesce(«int», «int»)", "«ints»[«int»]"],
        *["size(«int bag»)", "size(«node bag»)", "CASE WHEN «bool» THEN «int» ELSE «int» END"],
        *[f"reduce(s = 0, {LOOP} | s + «int»)", f"reduce(s = 1, {ORDERED_LOOP} | «int» - s)"],
        *["subquery"] * 3,
    ],
    "text": ["(«text» + «text»)", "toString(«int»)", "coalesce(«text», «text»)"],
    "bool": [
        *["(«int» «op» «int»)"] * 4,
        *["(«text» «op» «text»)", "(«node» = «node»)", "(«edge» <> «edge»)", "(«node» IS NULL)"],
        *["(«int» IN «int bag»)", "(«node» IN «node bag»)", "(«ints» = «ints»)", "(NOT «bool»)"],
        *["(«bool» AND «bool»)", "(«bool» OR «bool»)", "(«int» IS NOT NULL)"],
        *[f"«quantifier»({LOOP} WHERE «bool»)"] * 2,
        *["subquery"] * 4,
    ],
    "node": ["coalesce(«node», «node»)", "CASE WHEN «bool» THEN «node» END"],
    "edge": ["coalesce(«edge», «edge»)"],
    "ints": [
        *["[«int», «int»]", "«ints»[«int»..]", "«ints»[..-1]", "(«ints» + «ints»)", "subquery"],
        *[f"[{ORDERED_LOOP} WHERE «bool» | «int»]", "range(1, coalesce(«int», 0) % 4)"],
    ],
    "nodes": ["[«node», «node»]", "«nodes»[1..]", "reverse(«nodes»)"],
    "map": ["{a: «int», s: «text»}"],
    "int bag": ["«ints»", f"[{LOOP} WHERE «bool» | «int»]", *SUBQUERIES],
    "node bag": ["«nodes»", *SUBQUERIES],
    "edge bag": SUBQUERIES,
    "edges": ["«edges»[..2]"],
}


class ChainMaker(TermMaker):
    def subquery(self, kind, scope, depth):
        word = {"bool": "EXISTS", "int": "COUNT"}.get(kind, "COLLECT")
        if word != "COLLECT" and self.rng.random() < 0.5:
            return f"{word} {{ {self.pattern(scope, depth)[0]} }}"
        column = self.fresh()

        def part():
            before, self.is_in_expression = self.is_in_expression, True
            clauses, inner = self.clauses(scope, scope, depth)
            self.is_in_expression = before
            value = self.term(ITEMS.get(kind, "int"), inner, depth)
            last = f"RETURN {self.sometimes(0.2, 'DISTINCT ')}{value} AS {column}"
            order = self.order({column: ITEMS.get(kind, "int")})
            return " ".join(
                [*clauses, last + (order if kind == "ints" else self.sometimes(0.2, order))]
            )

        return f"{word} {{ {part() if kind == 'ints' else self.union(part)} }}"

    def union(self, part):
        if self.rng.random() < 0.85:
            return part()
        return f"{part()} UNION {self.sometimes(0.5, 'ALL ')}{part()}"

    def aggregate(self, scope, depth):
        """Its text and its kind."""
        rng, distinct = self.rng, self.sometimes(0.3, "DISTINCT ")
        function, taken, kind = rng.choice(AGGREGATES)
        if taken is None:
            return function, kind
        return function.format(distinct + self.term(taken, scope, depth + 1)), kind

    def order(self, columns):
        """Rows that tie are equal, unless they hold bags, so only then nothing is cut off."""
        names = [name for name in columns if columns[name] not in BAGS]
        keys = [
            SORT_KEYS.get(columns[name], "{}").format(name) + self.sometimes(0.4, " DESC")
            for name in self.rng.sample(names, len(names))
        ]
        text = f" ORDER BY {', '.join(keys)}" if keys else ""
        if len(names) == len(columns):
            text += self.sometimes(0.25, " SKIP 1", " SKIP $two")
            text += self.sometimes(0.6, " LIMIT 1", " LIMIT $two", " LIMIT 5")
        return text

    def items(self, scope, lasting, depth, returns):
        """What follows WITH or RETURN, and its columns."""
        rng, own = self.rng, [name for name in scope if name not in lasting]
        aggregates = rng.random() < 0.4 and not self.is_in_expression
        distinct = self.sometimes(0.2, "DISTINCT ")
        groups, items = aggregates or distinct, {}
        for name in rng.sample(own, min(len(own), rng.randint(0, 2 if groups else 4))):
            if returns and not depth and scope[name] == "path":
                items[self.fresh()] = f"nodes({name})", "nodes"
                items[self.fresh()] = f"relationships({name})", "edges"
            elif not (groups and scope[name] in BAGS):
                items[self.fresh() if returns or rng.random() < 0.2 else name] = name, scope[name]
        hidden = [name for name in own if name not in items and not returns]
        for number in range(rng.randint(not items or aggregates, 2)):
            name = hidden.pop() if hidden and rng.random() < 0.25 else self.fresh()
            kind = rng.choice(PLAIN if groups else PLAIN + BAGS)
            if aggregates and (number == 0 or rng.random() < 0.6):
                items[name] = self.aggregate(scope, depth)
            else:
                items[name] = self.term(kind, scope, depth), kind
        columns = {name: kind for name, (_, kind) in items.items()}
        text = ", ".join(f"{term} AS {name}" for name, (term, _) in items.items())
        distinct = "" if of(columns, *BAGS) else distinct
        return distinct + text + self.sometimes(0.3, self.order(columns)), columns

    def call(self, scope, depth):
        rng = self.rng
        imports = {
            name: scope[name]
            for name in rng.sample(list(scope), min(len(scope), rng.randint(0, 3)))
        }
        form, names = rng.choice(["scope", "scope", "star", "with"]), ", ".join(imports)
        imports = scope if form == "star" else imports
        head = {"scope": f"({names}) ", "star": "(*) ", "with": ""}[form]
        first = [f"WITH {names}"] if form == "with" and imports else []
        lasting = {} if form == "with" else imports
        if rng.random() < 0.8:
            clauses, inner = self.clauses(imports, lasting, depth)
            items, columns = self.items(inner, lasting, depth, True)
            body = " ".join([*first, *clauses, f"RETURN {items}"])
        else:
            columns = {self.fresh(): rng.choice(PLAIN) for _ in range(rng.randint(1, 2))}
            body = self.parts(imports, lasting, depth, columns, first)
        return f"{self.sometimes(0.25, 'OPTIONAL ')}CALL {head}{{ {body} }}", scope | columns

    def parts(self, scope, lasting, depth, columns, first=()):
        parts = []
        for _ in range(2):
            clauses, inner = self.clauses(scope, lasting, depth)
            items = (f"{self.term(kind, inner, 2)} AS {name}" for name, kind in columns.items())
            last = f"RETURN {', '.join(items)}{self.sometimes(0.2, self.order(columns))}"
            parts.append(" ".join([*first, *clauses, last]))
        return f" UNION {self.sometimes(0.5, 'ALL ')}".join(parts)

    def clause(self, choice, scope, lasting, depth):
        rng, name = self.rng, self.fresh()
        match choice:
            case "MATCH" | "OPTIONAL MATCH":
                pattern, scope = self.pattern(scope, depth)
                return f"{choice} {pattern}", scope
            case "UNWIND":
                kind = rng.choice(
                    ["ints", "int bag", *(each for each in scope.values() if each in ITEMS)]
                )
                return f"UNWIND {self.term(kind, scope, depth)} AS {name}", scope | {
                    name: ITEMS[kind]
                }
            case "CALL":
                self.budget -= 1
                return self.call(scope, depth + 1)
            case "ordered collect" if not self.is_in_expression:
                keys = [each for each in of(scope, "int", "node") if each not in lasting][
                    : rng.randint(0, 1)
                ]
                kind, listed = (
                    rng.choice(["int", "node"] if of(scope, "node") else ["int"]),
                    self.fresh(),
                )
                kept = "".join(f"{key}, " for key in keys)
                text = f"WITH {kept}{self.term(kind, scope, 2)} AS {name}"
                text += self.order({name: kind} | {key: scope[key] for key in keys})
                text += f" WITH {kept}collect({self.sometimes(0.3, 'DISTINCT ')}{name}) AS {listed}"
                return text, lasting | {key: scope[key] for key in keys} | {listed: kind + "s"}
        items, columns = self.items(scope, lasting, depth, False)
        where = self.sometimes(0.25, f" WHERE {self.term('bool', lasting | columns, depth)}")
        return f"WITH {items}{where}", lasting | columns

    def clauses(self, scope, lasting, depth):
        """No WITH hides the variables that are `lasting`."""
        rng, texts = self.rng, []
        for number in range(rng.choice([1, 1, 2] if depth else [1, 2, 2, 3, 3, 4])):
            choices = ["MATCH"] * 4 + ["OPTIONAL MATCH", "UNWIND"]
            if number:
                choices = ["WITH"] * 4 + ["ordered collect", "UNWIND"]
                choices += ["MATCH", "OPTIONAL MATCH", "CALL"] * 2 * (self.budget > 0)
            text, scope = self.clause(rng.choice(choices), scope, lasting, depth)
            texts.append(text)
        return texts, scope

    def query(self):
        """The text, the kinds of its columns, and whether its rows have one order."""
        if self.rng.random() < 0.08:
            columns = {self.fresh(): self.rng.choice(PLAIN) for _ in range(2)}
            return self.parts({}, {}, 1, columns), list(columns.values()), False
        clauses, scope = self.clauses({}, {}, 0)
        items, columns = self.items(scope, {}, 0, True)
        is_ordered = " ORDER BY " in items.rpartition(" AS ")[2] and not of(columns, *BAGS)
        return " ".join([*clauses, f"RETURN {items}"]), list(columns.values()), is_ordered


# The form, the kind that it takes, and the kind that it gives.
AGGREGATES = [
    *[("count(*)", None, "int")] * 3,
    *[("count({})", kind, "int") for kind in ("int", "node", "edge", "ints")],
    *[(f"{name}({{}})", "int", "int") for name in ("sum", "sum", "min", "max")],
    *[
        (f"toInteger({name}({{}}) * 7 + 0.123)", "int", "int")
        for name in ("avg", "stDev", "stDevP")
    ],
    ("toInteger(percentileCont({}, 0.25) * 8)", "int", "int"),
    ("percentileDisc({}, 0.5)", "int", "int"),
    ("(sum({}) + count(*))", "int", "int"),
    ("max({})", "text", "text"),
    *[("collect({})", kind, f"{kind} bag") for kind in ("int", "node", "edge")],
]
