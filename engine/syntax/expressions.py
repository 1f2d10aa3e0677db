"""The grammar of expressions."""

from dataclasses import replace

from .paths import BRACKETS, PathParser
from .tree import Fault, Pattern, Term

# How tightly each operator binds. NOT and the signs stand before their operand.
PRECEDENCE = {
    "or": 1,
    "xor": 2,
    "and": 3,
    "not": 4,
    **dict.fromkeys(["=", "<>", "!=", "<", "<=", ">", ">=", "=~"], 5),
    **dict.fromkeys(["in", "contains", "starts with", "ends with", "is null"], 6),
    "+": 7,
    "||": 7,
    "-": 7,
    "*": 8,
    "/": 8,
    "%": 8,
    "^": 9,
    "sign": 10,
}
_TWO_WORDS = {"starts": "starts with", "ends": "ends with", "is": "is null"}
_CONSTANTS = {"true": True, "false": False, "null": None}
QUANTIFIERS = ("all", "any", "none", "single")
_PERCENTILES = ("percentilecont", "percentiledisc")
AGGREGATES = ("count", "sum", "avg", "min", "max", "collect", "stdev", "stdevp", *_PERCENTILES)


class ExpressionParser(PathParser):
    def subquery(self, kind: str, start: int) -> Term:
        raise NotImplementedError

    def expression(self, above: int = 0) -> Term:
        """As far as its operators bind more tightly than `above`."""
        return self.nested(lambda: self._operations(above))

    def _operations(self, above: int, left: Term | None = None) -> Term:
        left = left or self._prefixed()
        while (level := self._level()) > above:
            start, operator = self.next.position, self.take().key
            if operator in ("and", "or", "xor"):
                operands = [left, self.expression(level)]
                while self.accept(operator):
                    operands.append(self.expression(level))
                left = Term.joined(operator, operands)
            elif level == PRECEDENCE["="]:
                left = self._comparisons(left, operator, start)
            elif operator == "is":
                left = self._is_test(left, start)
            else:
                if operator in _TWO_WORDS:
                    self.expect("with")
                operator = _TWO_WORDS.get(operator, "+" if operator == "||" else operator)
                left = Term.of(operator, left, self.expression(level), position=start)
        return left

    def _level(self) -> int:
        key = self.next.key
        return 0 if key in ("not", "sign") else PRECEDENCE.get(_TWO_WORDS.get(key, key), 0)

    def _comparisons(self, left: Term, operator: str, start: int) -> Term:
        """`a < b < c` means `a < b AND b < c`."""
        pairs = []
        while True:
            right = self.expression(PRECEDENCE["="])
            pairs.append(Term.comparison(left, operator, right, start))
            if self._level() != PRECEDENCE["="]:
                return Term.joined("and", pairs)
            left, start, operator = right, self.next.position, self.take().key

    def _prefixed(self) -> Term:
        start = self.next.position
        if self.accept("not"):
            return Term.of("not", self.expression(PRECEDENCE["not"]), position=start)
        if self.accept("+"):
            return self.expression(PRECEDENCE["sign"])
        if not self.accept("-"):
            return self._postfixed(self._atom())
        operand = self.expression(PRECEDENCE["sign"])
        if operand.operator == "literal" and operand.value[0] is int:
            # The least integer has no positive twin.
            return Term.literal(-operand.value[1], start)
        return Term.of("-", operand, position=start)

    def _is_test(self, subject: Term, start: int) -> Term:
        negated = self.accept("not")
        if self.accept("null"):
            test = Term.of("is null", subject, position=start)
        elif self.at(":", ":") or self.next.key in ("typed", "normalized"):
            self.refuse("a test of a value's type or form", "Use valueType()")
        else:
            self.fail("NULL")
        return Term.of("not", test, position=start) if negated else test

    def _postfixed(self, term: Term) -> Term:
        while self.next.key in (".", "["):
            start = self.next.position
            if self.take().key == ".":
                key = self.name("a property's name")
                term = Term.of("property", term, value=key.name(), position=key.position)
                continue
            index = Term.literal(0) if self.at("..") else self.expression()
            if self.accept(".."):
                end = Term.literal(2**63 - 1) if self.at("]") else self.expression()
                term = Term.of("[..]", term, index, end, position=start)
            else:
                term = Term.of("[]", term, index, position=start)
            self.expect("]")
        if self.at(":", ":"):
            self.refuse("a test of a value's type", "Use valueType()")
        labels = self.labels((":",))
        return Term.of("has labels", term, value=labels, position=term.position) if labels else term

    def _atom(self) -> Term:
        token, start = self.next, self.next.position
        if self.at_path():
            return Term.of_pattern("path", Pattern((self.path(),), None), start)
        if token.key == "{":
            return self.map() or self.fail("a map")
        if token.kind == "end" or (token.kind == "symbol" and token.key not in "(["):
            self.fail("a value")
        self.take()
        if token.key == "(":
            inner = self.expression()
            self.expect(")", "an operator or ')'")
            return inner
        if token.key == "[":
            return self._list(start)
        if token.kind == "parameter":
            return Term.of("parameter", value=token.name(), position=start)
        if token.kind == "integer":
            return Term.literal(token.integer(), start)
        if token.kind == "float":
            return Term.written_float(token.text, start)
        if token.kind == "text":
            return Term.literal(token.unquoted(), start)
        return self._named(token.key, token.name(), start)

    def _list(self, start: int) -> Term:
        is_named = self.next.is_name and self.peek(1).key == "="
        iterates = (
            self.next.is_name and self.peek(1).key == "in" and self.next.key not in _CONSTANTS
        )
        if not iterates and not self.at_path(2 * is_named):
            return Term.of("list", *self.separated(self.expression, "]"), position=start)
        bar, has_comma = self._last_bar()
        if bar is None and (has_comma or not iterates):
            return Term.of("list", *self.separated(self.expression, "]"), position=start)
        if iterates:
            name, items, test = self._iteration()
            result = self.expression() if self.accept("|") else Term.variable(name, start)
            term = Term.of("comprehension", items, test, result, value=(name,), position=start)
        else:
            pattern = Pattern((self.path(),), self.where())
            self.expect("|")
            term = Term.of_pattern("collect", pattern, start, self.expression())
        self.expect("]")
        return term

    def _last_bar(self) -> tuple[int | None, bool]:
        """Within the bracket that is open: where the last bar stands, and whether a comma does."""
        bar, has_comma, depth = None, False, 0
        for ahead in range(self.closing(-1)):
            token = self.peek(ahead)
            depth += BRACKETS.get(token.key, 0)
            bar = token.position if token.key == "|" and not depth else bar
            has_comma |= token.key == "," and not depth
        if bar is not None:
            self.closing_bars.add(bar)
        return bar, has_comma

    def _iteration(self) -> tuple[str, Term, Term]:
        name = self.name("a variable").name()
        self.expect("in")
        return name, self.expression(), self.where() or Term.literal(True)

    def _named(self, word: str, name: str, start: int) -> Term:
        """What starts with a name. `word` is empty for one in backticks."""
        if word in _CONSTANTS:
            return Term.literal(_CONSTANTS[word], start)
        if word == "case" and not self.at("."):
            return self._case(start)
        if word in ("exists", "count", "collect") and self.accept("{"):
            return self.subquery(word, start)
        ahead = 0
        while self.peek(ahead).key == "." and self.peek(ahead + 1).is_name:
            ahead += 2
        if word and self.peek(ahead).key == "(":
            written = "".join([name, *(self.take().text for _ in range(ahead))])
            self.take()
            return self._call(written.lower(), start)
        variable = Term.variable(name, start)
        return self._map_projection(variable) if self.accept("{") else variable

    def _call(self, function: str, start: int) -> Term:
        if function in ("shortestpath", "allshortestpaths"):
            self.refuse("a shortest path", "Use a length, as in *1..4, with ORDER BY", start)
        if function in QUANTIFIERS:
            name, items, test = self._iteration()
            self.expect(")")
            return Term.of(function, items, test, value=(name,), position=start)
        if function == "reduce":
            return self._reduce(start)
        if function not in AGGREGATES:
            arguments = self.separated(self.expression, ")")
            if function == "size" and [each.operator for each in arguments] == ["path"]:
                return replace(arguments[0], operator="count")
            return Term.call(function, *arguments, position=start)
        distinct = self.accept("distinct")
        if function == "count" and not distinct and self.accept("*", ")"):
            return Term.of("aggregate", value=(function, False), position=start)
        operands = self.separated(self.expression, ")")
        if len(operands) != 1 + (function in _PERCENTILES):
            raise Fault(start, f"{function}() does not take {len(operands)} arguments.")
        return Term.of("aggregate", *operands, value=(function, distinct), position=start)

    def _reduce(self, start: int) -> Term:
        self._last_bar()
        total = self.name("a variable for the total").name()
        self.expect("=")
        first = self.expression()
        self.expect(",")
        name = self.name("a variable").name()
        self.expect("in")
        items = self.expression()
        self.expect("|")
        term = Term.of(
            "reduce", first, items, self.expression(), value=(total, name), position=start
        )
        self.expect(")")
        return term

    def _map_projection(self, subject: Term) -> Term:
        def entry() -> Term | None:
            if self.accept(".", "*"):
                return None
            is_property, key = self.accept("."), self.name("a property's or a variable's name")
            if is_property:
                value = Term.of("property", subject, value=key.name(), position=key.position)
            else:
                value = (
                    self.expression()
                    if self.accept(":")
                    else Term.variable(key.name(), key.position)
                )
            return Term.of("entry", value, value=key.name(), position=key.position)

        entries, at = self.separated(entry, "}"), subject.position
        result = Term.of("map", *filter(None, entries), position=at)
        if None in entries:
            result = Term.call(
                "merge maps", Term.call("properties", subject, position=at), result, position=at
            )
        return Term.of("case", Term.of("is null", subject), Term.literal(None), result, position=at)

    def _case(self, start: int) -> Term:
        subject = None if self.at("when") else self.expression()
        operands: list[Term] = []
        while not operands or self.at("when"):
            self.expect("when")
            tests = (
                [self.expression()]
                if subject is None
                else self.separated(lambda: self._when(subject))
            )
            self.expect("then")
            operands += [Term.joined("or", tests), self.expression()]
        otherwise = self.expression() if self.accept("else") else Term.literal(None)
        self.expect("end", "WHEN, ELSE or END")
        return Term.of("case", *operands, otherwise, position=start)

    def _when(self, subject: Term) -> Term:
        """`WHEN 3`, or with the subject left out, `WHEN > 3`."""
        if (
            self.at("is")
            or self.peek(1).key == "with"
            or (self.next.kind == "symbol" and self._level() == PRECEDENCE["="])
        ):
            return self._operations(PRECEDENCE["not"], subject)
        return Term.comparison(subject, "=", self.expression(), subject.position)
