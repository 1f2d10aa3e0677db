"""The grammar of expressions."""

from dataclasses import replace

from .apoc import APOC_AGGREGATES, apoc_aggregate, in_plain_cypher
from .paths import SHORTEST_FUNCTIONS, PathParser
from .terms import as_list, with_local
from .tree import Fault, Pattern, Term
from .value_types import type_test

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
_NORMAL_FORMS = ("normalized", "nfc", "nfd", "nfkc", "nfkd")
_AFTER_ITEM = "as order skip offset limit union where match optional with unwind call return"
_OLD_NAMES = {"has": "exists", "rels": "relationships", "toint": "tointeger"}
_TRIMS = {"both": "btrim", "leading": "ltrim", "trailing": "rtrim"}
# How many tokens any text may stand for beyond its own.
_MOST_REPEATED = 50_000


class ExpressionParser(PathParser):
    _repeated = 0

    def subquery(self, kind: str, start: int) -> Term:
        raise NotImplementedError

    def expression(self, above: int = 0) -> Term:
        """As far as its operators bind more tightly than `above`."""
        return self.nested(lambda: self._operations(above))

    def _operations(self, above: int, left: Term | None = None) -> Term:
        left = left or self._prefixed()
        while (level := self._level()) > above:
            start, operator = self.next.position, self.take().key
            if operator == ":" and self.accept(":"):
                left = type_test(self, left, start)
            elif operator in ("and", "or", "xor"):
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
        key = "is" if self.at(":", ":") else self.next.key
        return 0 if key in ("not", "sign") else PRECEDENCE.get(_TWO_WORDS.get(key, key), 0)

    def _comparisons(self, left: Term, operator: str, start: int) -> Term:
        """`a < b < c` means `a < b AND b < c`."""
        pairs = []
        while True:
            right, size = self._measured(PRECEDENCE["="])
            pairs.append(Term.comparison(left, operator, right, start))
            if self._level() != PRECEDENCE["="]:
                return Term.joined("and", pairs)
            self._repeat(size)
            left, start, operator = right, self.next.position, self.take().key

    def _measured(self, above: int = 0) -> tuple[Term, int]:
        """An expression, and how many tokens it stands for."""
        before = self._index + self._repeated
        return self.expression(above), self._index + self._repeated - before

    def _repeat(self, size: int) -> None:
        """A term that is used twice, within another that is, doubles at each level."""
        self._repeated += size
        if self._repeated > _MOST_REPEATED + len(self.text):
            raise Fault(self.next.position, "this is nested too deeply. Simplify it.")

    def accept_prefix(self, word: str) -> bool:
        """A word before a value, such as DISTINCT, unless it is itself a variable."""
        return self.peek(1).key not in (".", ",", ")", "]", "}") and self.accept(word)

    def accept_all(self) -> None:
        """The opposite of DISTINCT, which says nothing."""
        after = self.peek(1)
        if after.is_name and after.key not in (*PRECEDENCE, *_TWO_WORDS, *_AFTER_ITEM.split()):
            self.accept("all")

    def new_name(self, expected: str = "a variable") -> str:
        name = self.name(expected).name()
        self.value_names.add(name)
        return name

    def _prefixed(self) -> Term:
        start = self.next.position
        if self.accept_prefix("not"):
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
        elif self.accept(":", ":") or self.accept("typed"):
            test = type_test(self, subject, start)
        elif self.next.key in _NORMAL_FORMS:
            test = self._normal_test(subject, start)
        elif negated or not (self.next.is_name or self.next.key in ("!", "%", "(")):
            self.fail("NULL")
        else:
            labels = self.label_alternatives()
            test = Term.of("has labels", subject, value=labels, position=subject.position)
        return Term.of("not", test, position=start) if negated else test

    def _normal_test(self, subject: Term, start: int) -> Term:
        """Null for what is not text."""
        form = Term.literal("NFC") if self.at("normalized") else self._normal_form()
        self.expect("normalized")
        text = Term.variable("text", start)
        is_text = Term.of("starts with", text, Term.literal(""), position=start)
        is_normal = Term.of("=", text, Term.call("normalize", text, form, position=start))
        return with_local(text, subject, Term.of("case", is_text, is_normal, Term.literal(None)))

    def _normal_form(self) -> Term:
        if self.next.key not in _NORMAL_FORMS[1:]:
            self.fail("NFC, NFD, NFKC or NFKD")
        return Term.literal(self.take().key.upper())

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
            return term
        labels = self.labels((":",))
        return Term.of("has labels", term, value=labels, position=term.position) if labels else term

    def _atom(self) -> Term:
        token, start = self.next, self.next.position
        if self.at_path():
            return Term.of_pattern("path", Pattern((self.path(),), None), start)
        if token.key == "{" and self.peek(1).is_name and self.peek(2).key == "}":
            # A parameter, as it was written before Neo4j 4.
            _, name, _ = self.take(), self.take(), self.take()
            return Term.of("parameter", value=name.name(), position=start)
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
        separator, is_named = self.next.within.separator, self.peek(1).key == "="
        iterates = self.next.is_name and self.peek(1).key == "in"
        is_shortest = self.peek(2 * is_named).key in SHORTEST_FUNCTIONS
        if iterates and separator != "," and self.next.key not in _CONSTANTS:
            term = self._comprehension(start)
        elif separator in ("|", "where") and (self.at_path(2 * is_named) or is_shortest):
            self.awaiting_bar.add(self.next.within)
            pattern = Pattern((self.path(),), self.where())
            term = Term.of_pattern("collect", pattern, start, self._after_bar())
        else:
            return Term.of("list", *self.separated(self.expression, "]"), position=start)
        self.expect("]")
        return term

    def _comprehension(self, start: int) -> Term:
        self.awaiting_bar.add(self.next.within)
        name, items, test = self._iteration()
        result = self._after_bar() if self.at("|") else Term.variable(name, start)
        return Term.of("comprehension", items, test, result, value=(name,), position=start)

    def _after_bar(self) -> Term:
        self.awaiting_bar.discard(self.expect("|").within)
        return self.expression()

    def _iteration(self) -> tuple[str, Term, Term]:
        name = self.new_name()
        self.expect("in")
        return name, as_list(self.expression()), self.where() or Term.literal(True)

    def _named(self, word: str, name: str, start: int) -> Term:
        """What starts with a name. `word` is empty for one in backticks."""
        if word in _CONSTANTS:
            return Term.literal(_CONSTANTS[word], start)
        if word == "case" and self.next.key not in (".", ",", ")", "]", "}"):
            return self._case(start)
        if word in ("exists", "count", "collect") and not self.at("{", ".") and self.accept("{"):
            return self.subquery(word, start)
        ahead = 0
        while self.peek(ahead).key == "." and self.peek(ahead + 1).is_name:
            ahead += 2
        if self.peek(ahead).key == "(":
            written = "".join([name, *(self.take().name() for _ in range(ahead))])
            self.take()
            return replace(self._call(written, start), written=written)
        variable = Term.variable(name, start)
        if self.accept("{"):
            return replace(self._map_projection(variable), written=name)
        return variable

    def _call(self, written: str, start: int) -> Term:
        function = _OLD_NAMES.get(written.lower(), written.lower())
        if function in SHORTEST_FUNCTIONS:
            path = replace(self.shortest_path(function), name=f"path {start}")
            result = Term.variable(f"path {start}", start)
            paths = Term.of_pattern("collect", Pattern((path,), None), start, result)
            return Term.call("head", paths, position=start) if function == "shortestpath" else paths
        if function in QUANTIFIERS:
            name, items, test = self._iteration()
            self.expect(")")
            return Term.of(function, items, test, value=(name,), position=start)
        if function == "reduce":
            return self._reduce(start)
        if function in ("extract", "filter"):  # as written before Neo4j 4
            term = self._comprehension(start)
            self.expect(")")
            return term
        if function == "normalize":
            text = self.expression()
            form = self._normal_form() if self.accept(",") else Term.literal("NFC")
            self.expect(")")
            return Term.call(function, text, form, position=start)
        if function in AGGREGATES or function in APOC_AGGREGATES:
            return self._aggregate(written, start)
        if self.accept_prefix("distinct"):
            self.refuse(f"the function {written}() with DISTINCT", position=start)
        if function.startswith("apoc.agg.") or function in ("allreduce", "property_exists"):
            # If it were read as a plain call, its arguments or the grouping would get the blame.
            self.refuse(f"the function {written}()", position=start)
        if function == "trim":
            return self._trim(start)
        arguments = self.separated(self.expression, ")")
        if function == "size" and [each.operator for each in arguments] == ["path"]:
            return replace(arguments[0], operator="count")
        if function in ("head", "last", "isempty"):
            arguments = [*map(as_list, arguments)]
        plain = in_plain_cypher(written, arguments, start)
        return plain or Term.call(function, *arguments, position=start)

    def _aggregate(self, written: str, start: int) -> Term:
        function = written.lower()
        if not (distinct := self.accept_prefix("distinct")):
            self.accept_all()
        if function == "count" and not distinct and self.accept("*", ")"):
            return Term.of("aggregate", value=(function, False), position=start)
        operands = self.separated(self.expression, ")")
        if len(operands) != 1 + (function in _PERCENTILES):
            raise Fault(start, f"{written}() does not take {len(operands)} arguments.")
        if function in APOC_AGGREGATES:
            return apoc_aggregate(function, operands[0], distinct, start)
        return Term.of("aggregate", *operands, value=(function, distinct), position=start)

    def _trim(self, start: int) -> Term:
        """Also as in `trim(LEADING 'x' FROM text)`."""
        has_side = self.next.key in _TRIMS and self.peek(1).kind != "symbol"
        function = _TRIMS[self.take().key] if has_side else "trim"
        is_bare = self.at("from") and (has_side or self.peek(1).kind != "symbol")
        arguments = [] if is_bare or self.at(")") else self.separated(self.expression)
        if len(arguments) < 2 and self.accept("from"):
            arguments.insert(0, self.expression())
        self.expect(")", "',' or ')'")
        return Term.call(function, *arguments, position=start)

    def _reduce(self, start: int) -> Term:
        self.awaiting_bar.add(self.next.within)
        total = self.new_name("a variable for the total")
        self.expect("=")
        first = self.expression()
        self.expect(",")
        name = self.new_name()
        self.expect("in")
        items = as_list(self.expression())
        step = self._after_bar()
        self.expect(")")
        return Term.of("reduce", first, items, step, value=(total, name), position=start)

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
        subject, size = (None, 0) if self.at("when") else self._measured()
        operands: list[Term] = []
        while not operands or self.at("when"):
            self.expect("when")
            tests = (
                [self.expression()]
                if subject is None
                else self.separated(lambda: self._when(subject, size))
            )
            self.expect("then")
            operands += [Term.joined("or", tests), self.expression()]
        otherwise = self.expression() if self.accept("else") else Term.literal(None)
        self.expect("end", "WHEN, ELSE or END")
        return Term.of("case", *operands, otherwise, position=start)

    def _when(self, subject: Term, size: int) -> Term:
        """`WHEN 3`, or with the subject left out, `WHEN > 3`."""
        self._repeat(size)
        after = self.peek(1)
        if (
            (self.at("is") and after.key in ("null", "not", "typed", *_NORMAL_FORMS))
            or (after.key == "with" and self.next.key in ("starts", "ends"))
            or self.at("is", ":", ":")
            or self.at(":", ":")
            or (self.next.kind == "symbol" and self._level() == PRECEDENCE["="])
        ):
            return self._operations(PRECEDENCE["not"], subject)
        return Term.comparison(subject, "=", self.expression(), subject.position)
