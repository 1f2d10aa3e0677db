"""Random conditions that can pick ranges, in every spelling, each with its meaning in Python."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import combinations, pairwise
from math import isfinite

import pyarrow as pa

from support import terms
from support.columns import DAY, SECOND
from support.oracle import TYPE_TESTS, PatternEdge
from support.terms import Term, absolute, arithmetic, combined, compared, joined, negated, unknown


class ConditionMaker:
    """A variable is an edge if its name starts with `e`."""

    def __init__(self, rng, graph, shape, mode):
        self.rng, self.graph, self.shape, self.mode = rng, graph, shape, mode
        self.edges = [edge.name for edge in shape.edges if edge.name]
        self.params, self.inline = {}, []

    def conditions(self, kinds):
        """Each of the `kinds` names a method below."""
        rng, made = self.rng, []
        for _ in range(rng.choice([1, 1, 2, 2, 3])):
            made += getattr(self, rng.choice(kinds))(rng.choice("ppq"))
        return rng.sample(made, len(made))

    def variables(self, count):
        """Mostly edges, and different ones where there are enough."""
        nodes, rng = list(self.shape.nodes), self.rng
        pool = rng.choice([self.edges] * 4 + [nodes, nodes + self.edges])
        pool = pool if len(pool) >= count else nodes + self.edges
        return rng.sample(pool, count) if len(pool) >= count else rng.choices(pool, k=count)

    def get(self, variable, name):
        values = self.graph.columns[name].values["edge" if variable[0] == "e" else "node"]
        return Term(f"{variable}.{name}", lambda bound: values[bound[variable]])

    def literal(self, value, text=None, parameter=None):
        """Sometimes a parameter, and always where the value cannot be written."""
        if text is None:
            parameter = value
            is_plain = isinstance(value, int | str) or (type(value) is float and isfinite(value))
            text = repr(value) if is_plain and value != -(2**63) else None
        if parameter is not None and (text is None or self.rng.random() < 0.3):
            text = f"$k{len(self.params)}"
            self.params[text[1:]] = parameter
        return Term(text, lambda bound: value)

    def duration(self, nanos):
        whole_days = nanos % DAY == 0
        parts = f"seconds: {nanos // SECOND}, nanoseconds: {nanos % SECOND}"
        text = f"duration({{{f'days: {nanos // DAY}' if whole_days else parts}}})"
        delta = None if nanos % 1000 or whole_days else timedelta(microseconds=nanos // 1000)
        return self.literal(nanos, text, delta)

    def some_value(self, name):
        """One that the column has, or a neighbour of it."""
        column, rng = self.graph.columns[name], self.rng
        value = rng.choice(column.present or [0])
        if column.family == "duration":
            return self.duration(value + rng.choice([0, 0, 0, 1]))
        if column.type == pa.date32():
            return self.literal(value, f"date('{_clock(value)[:10]}')")
        if column.family == "instant":
            value += rng.choice([0, 0, 0, 1, -1])
            form = "datetime('{}Z')" if column.zone else "localdatetime('{}')"
            return self.literal(value, form.format(_clock(value)))
        if type(value) is int and rng.random() < 0.25:
            value = value + rng.choice([0.0, 0.5])
        elif type(value) is float and value.is_integer() and abs(value) < 2**62:
            value = rng.choice([value, int(value), int(value) + 1])
        return self.literal(value)

    def distance(self, column):
        rng = self.rng
        if column.family == "number":
            fractions = (
                [Decimal("0.9"), Decimal("0.005")] if column.is_decimal else [0.1, 0.2, 1.5, 2.0]
            )
            return self.literal(rng.choice([0, 1, 1, 2, 2, 3, 5, -1, rng.choice(fractions)]))
        step = DAY if column.type == pa.date32() else rng.choice([self.graph.step] * 3 + [SECOND])
        return self.duration(
            step * rng.choice([0, 1, 1, 2, 3, 4, -1]) + rng.choice([0] * 5 + [1, -1])
        )

    def symbol(self):
        return self.rng.choice(["<", "<", "<=", "<=", "<=", ">", ">=", ">=", "=", "=", "<>"])

    def compare(self, left, symbol, right):
        """Either way round, and sometimes as the negation of its opposite."""
        if self.rng.random() < 0.3:
            left, right = right, left
            symbol = symbol if symbol == "<>" else symbol.translate(str.maketrans("<>", "><"))
        if self.rng.random() < 0.1:
            opposite = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "<>", "<>": "="}
            return negated(compared(left, opposite[symbol], right))
        return compared(left, symbol, right)

    def difference(self, t, u, column, symbol):
        """How far `u` lies above `t`, compared with a distance."""
        rng, d = self.rng, self.distance(column)
        if column.family == "instant" and rng.random() < 0.3:
            return self.component(t, u, symbol)
        if column.family == "number" and rng.random() < 0.3:
            return self.ratio(t, u, column, symbol)
        gap = arithmetic(u, "-", t)
        sides = [
            (u, arithmetic(t, "+", d)),
            (u, arithmetic(d, "+", t)),
            (arithmetic(u, "-", d), t),
            (arithmetic(u, "+", d), arithmetic(t, "+", self.distance(column))),
        ]
        gaps = [(gap, d), (gap, d), (absolute(gap), d)]
        # Cypher gives durations no order, which would leave few matches.
        is_rare = self.mode == "cypher" and column.family == "instant" and rng.random() < 0.8
        left, right = chosen = rng.choice(sides + ([] if is_rare else gaps * 2))
        term = self.compare(left, symbol, right)
        if column.family == "instant" and chosen in gaps:
            return unknown(term) if self.mode == "cypher" else term
        return term

    def component(self, t, u, symbol):
        rng = self.rng
        unit, nanos = rng.choice([("seconds", SECOND)] * 3 + [("milliseconds", 10**6)])
        part = combined(
            f"duration.inSeconds({{}}, {{}}).{unit}", lambda x, y: (y - x) // nanos, t, u
        )
        if rng.random() < 0.4:
            text, nanos = rng.choice(
                [
                    ("duration.inSeconds({}, {}).minutes", 60 * SECOND),
                    ("duration.inSeconds({}, {}).hours", 3600 * SECOND),
                    ("duration.inSeconds({}, {}).seconds % 60", 60 * SECOND),
                    ("duration.inDays({}, {}).days", DAY),
                    ("duration.between({}, {}).seconds", SECOND),
                    ("({1} - {0}).hours", 3600 * SECOND),
                ]
            )
            part = combined(text, None, t, u)
        bound = self.literal(rng.choice([0, 1, 2, 3, -1]) * max(self.graph.step // nanos, 1))
        return self.compare(absolute(part) if rng.random() < 0.25 else part, symbol, bound)

    def ratio(self, t, u, column, symbol):
        rng = self.rng
        whole = [2, 3, 8, 10, -1, -2]
        one, other = (self.literal(rng.choice([*whole, 0.8, 1.25])) for _ in range(2))
        left, right = rng.choice(
            [
                (arithmetic(u, "*", self.literal(8)), arithmetic(t, "*", self.literal(10))),
                (arithmetic(u, "*", one), arithmetic(other, "*", t)),
                (u, arithmetic(t, "*", rng.choice([one, self.literal(0)]))),
                (arithmetic(u, "/", one), t),
                (u, arithmetic(t, "/", one)),
                (arithmetic(arithmetic(u, "-", t), "/", one), self.literal(1)),
                (arithmetic(u, "+", t), self.distance(column)),
            ]
        )
        term = self.compare(left, symbol, right)
        is_exact = "/" not in term.text and float not in {type(k.value({})) for k in (one, other)}
        return unknown(term) if column.is_decimal and not is_exact else term

    def related(self, first, second, name, symbol, plain=0.4):
        """A comparison of two variables, sometimes across the two properties."""
        columns, other = self.graph.columns, name
        if self.rng.random() < 0.2 and columns["p"].family == columns["q"].family:
            other = self.rng.choice("pq")
        t, u, column = self.get(first, name), self.get(second, other), columns[name]
        if column.family in ("number", "instant", "duration") and self.rng.random() > plain:
            term = self.difference(t, u, column, symbol)
        else:
            term = self.compare(u, symbol, t)
        # A date keeps only the whole days of what is added to it.
        if pa.date32() in (column.type, columns[other].type) and re.search(r"nano|\$", term.text):
            return unknown(term)
        # `duration.inSeconds` reads a time without a zone in the zone of the other.
        if column.zone != columns[other].zone and "duration." in term.text:
            return unknown(term)
        if column.type != columns[other].type and (
            column.is_decimal or columns[other].is_decimal or self.mode == "cypher"
        ):
            return unknown(term)
        return self.stated(term, name)

    def stated(self, term, name):
        """In Cypher, durations have no order, and one instant in two zones is two values."""
        column = self.graph.columns[name]
        is_special = column.family == "duration" or column.zone not in (None, "UTC")
        return unknown(term) if self.mode == "cypher" and is_special else term

    def pair(self, name):
        symbol = self.rng.choice(["=", self.symbol(), self.symbol()])
        return [self.related(*self.variables(2), name, symbol, 0.7 if symbol == "=" else 0.3)]

    def window(self, name):
        """An order, and a bound on its ends that implies one on each step."""
        rng = self.rng
        names = (
            self.edges
            if len(self.edges) > 1 and rng.random() < 0.6
            else self.variables(rng.choice([2, 3]))
        )
        values = [self.get(each, name) for each in names]
        symbols = [rng.choice(["<", "<=", "<="]) for _ in names[1:]]
        steps = list(zip(pairwise(values), symbols, strict=True))
        if rng.random() < 0.3:
            text = values[0].text + "".join(f" {s} {u.text}" for (_, u), s in steps)
            order = [joined("AND", [compared(t, s, u) for (t, u), s in steps], text)]
        else:
            order = [self.compare(t, s, u) for (t, u), s in steps]
        ends = pairwise(names) if rng.random() < 0.25 else [(names[0], names[-1])]
        bounds = [self.related(t, u, name, rng.choice(["<", "<=", "<="]), 0) for t, u in ends]
        return [self.stated(each, name) for each in order] + bounds

    def all_pairs(self, name):
        """The same for every pair, which keeps the pattern's symmetries."""
        rng, column = self.rng, self.graph.columns[name]
        names = self.edges if len(self.edges) > 1 and rng.random() < 0.7 else list(self.shape.nodes)
        pairs = combinations([self.get(each, name) for each in names], 2)
        if column.family == "number" and rng.random() < 0.5:
            d = self.distance(column)
            return [compared(absolute(arithmetic(u, "-", t)), "<=", d) for t, u in pairs]
        symbol = rng.choice(["=", "=", "=", "<>"])
        return [self.stated(compared(t, symbol, u), name) for t, u in pairs]

    def constant(self, name):
        value = self.get(*self.variables(1), name)
        return [self.stated(self.compare(value, self.symbol(), self.some_value(name)), name)]

    def look_up(self, name):
        node = self.rng.choice(list(self.shape.nodes))
        value = self.get(node, name)
        wanted = [self.some_value(name) for _ in range(self.rng.choice([1, 1, 2, 3]))]
        if len(wanted) == 1:
            term = compared(value, "=", wanted[0])
            if self.rng.random() < 0.6:
                self.inline.append(f"({node} {{{name}: {wanted[0].text}}})")
                term = replace(term, text="")
            return [self.stated(term, name)]
        wanted += [Term("null", lambda bound: None)] * (self.rng.random() < 0.2)
        text = f"{value.text} IN [{', '.join(each.text for each in wanted)}]"
        return [self.stated(joined("OR", [compared(value, "=", k) for k in wanted], text), name)]

    def logic(self, name):
        parts = [self.rng.choice([self.pair, self.constant])(name)[0] for _ in range(2)]
        either = joined("OR", parts)
        return [negated(either) if self.rng.random() < 0.3 else either]

    def exists(self, name):
        """One more edge, at a node of the pattern or between two, in a window or with a value."""
        rng, model, nodes = self.rng, self.graph.model, list(self.shape.nodes)
        ends = [rng.choice(nodes), rng.choice(["z", "z", "z", rng.choice(nodes)])]
        types = rng.choice(["", "", "", *TYPE_TESTS])
        edge = PatternEdge(*rng.sample(ends, 2), rng.random() < 0.8, types, "ez")
        (outer,) = self.variables(1)
        inner = "z" if "z" in ends and rng.random() < 0.15 else "ez"
        parts = [self.related(outer, inner, name, rng.choice([">", ">=", "="]), plain=1)]
        parts += [self.related(outer, inner, rng.choice([name, name, "q"]), self.symbol(), 0.1)]
        inside = joined("AND", rng.sample(parts, rng.choice([1, 2, 2])))

        def value(bound):
            options = (
                (inside, whole | {"ez": number})
                for whole in [bound | {"z": z} for z in range(len(model.labels))]
                for number in model.between(
                    whole[edge.source], whole[edge.target], edge.directed, types
                )
            )
            return terms.decided(True, options) is True

        term = Term(f"EXISTS {{ {edge.text()} WHERE {inside.text} }}", inside.value and value)
        return [negated(term) if rng.random() < 0.5 else term]


def _clock(nanos):
    return f"{datetime.fromtimestamp(nanos // SECOND, UTC):%Y-%m-%dT%H:%M:%S}.{nanos % SECOND:09}"
