"""Parses pattern text by recursive descent.

A parser generator would be shorter, but loading Lark and its tables takes a quarter of the half
second that a whole small query may take.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NoReturn, TypeVar

from ...schemas.errors import PatternError
from ...schemas.limits import DEEPEST_NESTING
from ...schemas.listed import ListedGraph
from .expand import variable_edges
from .tokens import Tokens
from .tree import Edge, Element, Fault, Path, Pattern, Term, pointing_at

_Item = TypeVar("_Item")

# How tightly each operator binds. NOT and the signs stand before their operand.
PRECEDENCE = {
    "or": 1,
    "xor": 2,
    "and": 3,
    "not": 4,
    **dict.fromkeys(["=", "<>", "!=", "<", "<=", ">", ">=", "=~"], 5),
    **dict.fromkeys(["in", "contains", "starts with", "ends with", "is null"], 6),
    "+": 7,
    "-": 7,
    "*": 8,
    "/": 8,
    "%": 8,
    "^": 9,
    "sign": 10,
}
_TWO_WORDS = {"starts": "starts with", "ends": "ends with", "is": "is null"}
_CONSTANTS = {"true": True, "false": False, "null": None}
_ITERATING = ("all", "any", "none", "single", "reduce", "shortestpath", "allshortestpaths")
_CLAUSES = ("match", "optional", "return", "with", "order", "limit")


@lru_cache(maxsize=256)
def parse_pattern(text: str) -> Pattern:
    if not text.strip():
        raise PatternError("the pattern is empty. Write one such as (a)-->(b).")
    try:
        parser = Parser(text)
        _refuse_clause(parser)
        pattern = parser.pattern()
        _refuse_clause(parser)
        if parser.next.kind != "end":
            parser.fail("an operator" if pattern.condition else "an edge, ',' or WHERE")
        for edge in variable_edges(pattern):
            raise Fault(
                edge.position,
                "a pattern has a fixed shape, so its edges cannot vary in length. Write each hop "
                "out, or use `cypher`.",
            )
    except Fault as fault:
        raise pointing_at(text, fault.position, str(fault)) from None
    return pattern


def parsed(pattern: str | ListedGraph) -> Pattern | ListedGraph:
    """The tree of a pattern that is text. A pattern graph stays as it is."""
    return parse_pattern(pattern) if isinstance(pattern, str) else pattern


def is_pattern(text: str) -> bool:
    """As opposed to a Cypher query."""
    return re.match(r"(?:\s|//.*|/\*[\s\S]*?\*/)*+\(", text) is not None


def _refuse_clause(parser: Tokens) -> None:
    if parser.next.key in _CLAUSES:
        raise Fault(
            parser.next.position,
            f"{parser.next.text.upper()} belongs to a Cypher query: run it with `cypher`. "
            "A pattern is only paths and an optional WHERE, and by default its nodes must all "
            "differ, which Cypher's need not.",
        )


class Parser(Tokens):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = 0

    def separated(self, item: Callable[[], _Item], closing: str | None = None) -> list[_Item]:
        """Items with commas between them. Before a closing bracket there may be none."""
        items = [] if closing and self.at(closing) else [item()]
        while self.accept(","):
            items.append(item())
        if closing:
            self.expect(closing, f"',' or {closing!r}")
        return items

    def refuse(self, what: str, advice: str = "", position: int | None = None) -> NoReturn:
        message = f"{what} is not supported. {advice}".strip().removesuffix(".")
        raise Fault(self.next.position if position is None else position, f"{message}.")

    def _nested(self, parse: Callable[[], Term]) -> Term:
        self._depth += 1
        if self._depth > DEEPEST_NESTING // 2:
            raise Fault(self.next.position, "this is nested too deeply. Simplify it.")
        term = parse()
        self._depth -= 1
        return term

    # Paths

    def pattern(self) -> Pattern:
        return Pattern(tuple(self.separated(self.path)), self.where())

    def where(self) -> Term | None:
        return self.expression() if self.accept("where") else None

    def path(self) -> Path:
        nodes, edges = [self._node()], []
        while self.at("-") or self.at("<", "-"):
            edges.append(self._edge())
            nodes.append(self._node())
        if self.at("(", "("):
            self._node()
        return Path(tuple(nodes), tuple(edges))

    def _node(self) -> Element:
        if self.at("(", "(") or self.next.key in ("{", "+", "*"):
            self.refuse(
                "a quantified path", "Cypher queries take a bounded length, as in -[*1..4]->"
            )
        start = self.expect("(", "a node such as '(a)'").position
        node = Element(self._variable(), self._labels(), self._map(), self.where(), start)
        self.expect(")")
        return node

    def _edge(self) -> Edge:
        start, left = self.next.position, self.accept("<")
        self.expect("-")
        name = labels = hops = properties = condition = None
        if self.accept("["):
            name, labels, hops = self._variable(), self._labels(), self._hops()
            properties, condition = self._map(), self.where()
            self.expect("]")
            self.expect("-")
        else:
            self.accept("-")
        direction: Literal["right", "left", "either"] = "either"
        if left != self.accept(">"):
            direction = "left" if left else "right"
        return Edge(name, labels, properties, condition, start, direction, hops)

    def _variable(self) -> str | None:
        keyword = self.next.key in ("where", "is") and self.peek(1).key not in (")", "]", ":", "{")
        return self.take().name() if self.next.is_name and not keyword else None

    def _hops(self) -> tuple[int, int | None] | None:
        def bound() -> int | None:
            return self.take().integer() if self.next.kind == "integer" else None

        if not self.accept("*"):
            return None
        least = bound()
        return 1 if least is None else least, bound() if self.accept("..") else least

    def _map(self) -> Term | None:
        def entry() -> Term:
            key = self.name("a property's name")
            self.expect(":")
            return Term.of("entry", self.expression(), value=key.name(), position=key.position)

        start = self.next.position
        return (
            Term.of("map", *self.separated(entry, "}"), position=start)
            if self.accept("{")
            else None
        )

    # Label expressions

    def _labels(self, introducers: tuple[str, ...] = (":", "is")) -> Term | None:
        parts = []
        while self.next.key in introducers:
            self.take()
            parts.append(self._label_alternatives())
        return Term.joined("and", parts) if parts else None

    def _label_alternatives(self) -> Term:
        alternatives: list[Term] = []
        while not alternatives or self.accept("|", ":") or self.accept("|"):
            factors = [self._label()]
            while self.accept("&"):
                factors.append(self._label())
            alternatives.append(Term.joined("and", factors))
        return Term.joined("or", alternatives)

    def _label(self) -> Term:
        start = self.next.position
        if self.accept("!"):
            return Term.of("not", self._nested(self._label), position=start)
        if self.accept("%"):
            return Term.of("any label", position=start)
        if self.accept("("):
            inner = self._nested(self._label_alternatives)
            self.expect(")")
            return inner
        return Term.of("label", value=self.name("a label or type").name(), position=start)

    # Expressions

    def expression(self, above: int = 0) -> Term:
        """As far as its operators bind more tightly than `above`."""
        return self._nested(lambda: self._operations(above))

    def _operations(self, above: int) -> Term:
        left = self._prefixed()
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
                negated = self.accept("not")
                self.expect("null")
                left = Term.of("is null", left, position=start)
                left = Term.of("not", left, position=start) if negated else left
            else:
                if operator in _TWO_WORDS:
                    self.expect("with")
                operator = _TWO_WORDS.get(operator, operator)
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

    def _postfixed(self, term: Term) -> Term:
        while self.next.key in (".", "["):
            start = self.next.position
            if self.take().key == ".":
                key = self.name("a property's name")
                term = Term.of("property", term, value=key.name(), position=key.position)
            else:
                index = None if self.at("..") else self.expression()
                if index is None or self.at(".."):
                    self.refuse("a slice of a list", position=start)
                term = Term.of("[]", term, index, position=start)
                self.expect("]")
        labels = self._labels((":",))
        return Term.of("has labels", term, value=labels, position=term.position) if labels else term

    def _atom(self) -> Term:
        token, start = self.next, self.next.position
        if token.key == "(" and self._at_path():
            return Term.of_pattern("path", Pattern((self.path(),), None), start)
        if token.key == "{":
            return self._map() or self.fail("a map")
        if token.kind == "end" or (token.kind == "symbol" and token.key not in "(["):
            self.fail("a value")
        self.take()
        if token.key == "(":
            inner = self.expression()
            self.expect(")", "an operator or ')'")
            return inner
        if token.key == "[":
            if (self.next.is_name and self.peek(1).key == "in") or (
                self.at("(") and self._at_path()
            ):
                self.refuse("a list or pattern comprehension", position=start)
            return Term.of("list", *self.separated(self.expression, "]"), position=start)
        if token.kind == "parameter":
            return Term.of("parameter", value=token.name(), position=start)
        if token.kind == "integer":
            return Term.literal(token.integer(), start)
        if token.kind == "float":
            return Term.written_float(token.text, start)
        if token.kind == "text":
            return Term.literal(token.unquoted(), start)
        return self.named(token.key, token.name(), start)

    def named(self, word: str, name: str, start: int) -> Term:
        """What starts with a name. `word` is empty for one in backticks."""
        if word in _CONSTANTS:
            return Term.literal(_CONSTANTS[word], start)
        if word == "case" and not self.at("."):
            return self._case(start)
        if word == "exists" and self.accept("{"):
            self.accept("match")
            pattern = self.pattern()
            if self.next.key in _CLAUSES:
                self.refuse(f"{self.next.key.upper()} inside EXISTS", "Give it one pattern")
            self.expect("}")
            return Term.of_pattern("exists", pattern, start)
        if word and self.at(".") and self.peek(1).is_name and self.peek(2).key == "(":
            self.take()
            word += "." + self.take().key
        if word in _ITERATING and self.at("("):
            self.refuse(f"{word}()", position=start)
        if self.at("{"):
            subquery = word in ("count", "collect")
            self.refuse(f"{word.upper()} {{ }}" if subquery else "a map projection", position=start)
        if word and self.accept("("):
            return self.call(word, start)
        return Term.of("variable", value=name, position=start)

    def call(self, function: str, start: int) -> Term:
        return Term.of(
            "call", *self.separated(self.expression, ")"), value=function, position=start
        )

    def _case(self, start: int) -> Term:
        subject = None if self.at("when") else self.expression()
        operands: list[Term] = []
        while not operands or self.at("when"):
            at = self.expect("when").position
            test = self.expression()
            self.expect("then")
            test = test if subject is None else Term.comparison(subject, "=", test, at)
            operands += [test, self.expression()]
        otherwise = self.expression() if self.accept("else") else Term.literal(None)
        self.expect("end", "WHEN, ELSE or END")
        return Term.of("case", *operands, otherwise, position=start)

    def _at_path(self) -> bool:
        """Whether this `(` opens a node with an edge after it, and not a bracketed value."""
        ahead = 2 if self.peek(1).is_name and self.peek(1).key != "where" else 1
        if self.peek(ahead).key not in (")", ":", "{", "where"):
            return False
        open_brackets = 1
        while open_brackets and self.peek(ahead).kind != "end":
            open_brackets += {"(": 1, ")": -1}.get(self.peek(ahead).key, 0)
            ahead += 1
        after = "".join(self.peek(ahead + index).key or "?" for index in range(5))
        return after.removeprefix("<").startswith(("-[", "--(", "-->(", "->(", "-("))
