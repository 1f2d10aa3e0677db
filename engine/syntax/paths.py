"""The grammar of paths and label expressions."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NoReturn, TypeVar

from ...schemas.limits import DEEPEST_NESTING
from .tokens import Brackets, Tokens
from .tree import Edge, Element, Fault, Path, Pattern, Term

_Item = TypeVar("_Item")
_SELECTORS = ("shortestpath", "allshortestpaths", "shortest", "any", "all")
_PATH_MODES = ("walk", "trail", "acyclic", "simple", "repeatable", "different")
_CONSTANTS_AND_PREFIXES = ("true", "false", "null", "not", "case")


class PathParser(Tokens):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = 0
        # Those of the comprehensions whose bar is still to come.
        self.awaiting_bar: set[Brackets] = set()
        # The names that AS or an iteration has given so far.
        self.value_names: set[str] = set()

    def expression(self, above: int = 0) -> Term:
        raise NotImplementedError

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

    def nested(self, parse: Callable[[], _Item]) -> _Item:
        self._depth += 1
        if self._depth > DEEPEST_NESTING // 2:
            raise Fault(self.next.position, "this is nested too deeply. Simplify it.")
        parsed = parse()
        self._depth -= 1
        return parsed

    def pattern(self) -> Pattern:
        return Pattern(tuple(self.separated(self.path)), self.where())

    def where(self) -> Term | None:
        return self.expression() if self.accept("where") else None

    def path(self) -> Path:
        name = None
        if self.next.is_name and self.peek(1).key == "=":
            name = self.take().name()
            self.take()
        if self.next.key in _SELECTORS:
            self.refuse("a shortest or selected path", "Use a length, as in *1..4, with ORDER BY")
        if self.next.key in _PATH_MODES:
            self.refuse(f"the path mode {self.next.text.upper()}")
        if self._at_group() and self.peek(self.closing(0) + 1).key not in ("{", "+", "*"):
            return self._bracketed_path(name)
        nodes, edges = [self._node()], []
        while self.next.stroke == "-" or (self.next.stroke, self.peek(1).stroke) == ("<", "-"):
            edges.append(self._edge())
            nodes.append(self._node())
        if self._at_group():
            self._node()
        return Path(tuple(nodes), tuple(edges), name)

    def _at_group(self) -> bool:
        return self.at("(", "(") or (self.at("(") and self.peek(2).key == "=")

    def _bracketed_path(self, name: str | None) -> Path:
        start = self.take().position
        inner, condition = self.nested(self.path), self.where()
        self.expect(")")
        if self.at("(") or None not in (name, inner.name):
            self.refuse("a path within a path", "Leave its brackets out", start)
        *nodes, last = inner.nodes
        if condition:
            both = [*filter(None, [last.condition]), condition]
            last = replace(last, condition=Term.joined("and", both))
        return Path((*nodes, last), inner.edges, inner.name if name is None else name)

    def _node(self) -> Element:
        if self._at_group():
            self.refuse("a quantified group", "Quantify one relationship, as in -[*1..4]->")
        start = self.expect("(", "a node such as '(a)'").position
        node = Element(self._variable(), self.labels(), self.map(), self.where(), start)
        self.expect(")")
        return node

    def _edge(self) -> Edge:
        start, left = self.next.position, self.accept_stroke("<")
        self.take()
        name = labels = hops = properties = condition = None
        if self.accept("["):
            name, labels, hops = self._variable(), self.labels(), self._hops()
            properties, condition = self.map(), self.where()
            self.expect("]")
            if not self.accept_stroke("-"):
                self.fail("'-'")
        else:
            self.accept_stroke("-")
        direction: Literal["right", "left", "either"] = "either"
        if left != self.accept_stroke(">"):
            direction = "left" if left else "right"
        return Edge(
            name, labels, properties, condition, start, direction, hops or self._quantifier()
        )

    def _quantifier(self) -> tuple[int, int | None] | None:
        if self.next.key in ("+", "*"):
            return int(self.take().key == "+"), None
        if not self.accept("{"):
            return None
        least = self._bound()
        most = self._bound() if self.accept(",") else least
        self.expect("}")
        return least or 0, most

    def _bound(self) -> int | None:
        return self.take().integer() if self.next.kind == "integer" else None

    def _variable(self) -> str | None:
        keyword = self.next.key in ("where", "is") and self.peek(1).key not in (")", "]", ":", "{")
        return self.take().name() if self.next.is_name and not keyword else None

    def _hops(self) -> tuple[int, int | None] | None:
        if not self.accept("*"):
            return None
        least = self._bound()
        return 1 if least is None else least, self._bound() if self.accept("..") else least

    def map(self) -> Term | None:
        def entry() -> Term:
            key = self.name("a property's name")
            self.expect(":")
            return Term.of("entry", self.expression(), value=key.name(), position=key.position)

        start = self.next.position
        if self.next.kind == "parameter":
            raise Fault(start, "a parameter cannot stand for all properties. Write {name: $name}.")
        return (
            Term.of("map", *self.separated(entry, "}"), position=start)
            if self.accept("{")
            else None
        )

    # Label expressions

    def labels(self, introducers: tuple[str, ...] = (":", "is")) -> Term | None:
        parts = []
        while self.next.key in introducers:
            self.take()
            parts.append(self.label_alternatives())
        return Term.joined("and", parts) if parts else None

    def label_alternatives(self) -> Term:
        alternatives: list[Term] = []
        while not alternatives or self.accept("|", ":") or self.accept_label_bar():
            factors = [self._label()]
            while self.accept("&"):
                factors.append(self._label())
            alternatives.append(Term.joined("and", factors))
        return Term.joined("or", alternatives)

    def accept_label_bar(self) -> bool:
        """In `[x IN xs WHERE x:A|B | x]`, the first bar joins labels and the second does not."""
        if self.at("|") and self.next.within in self.awaiting_bar:
            ahead = 1
            while self.peek(ahead).key in ("(", "!"):
                ahead += 1
            name, after = self.peek(ahead), self.peek(ahead + 1).key
            is_value = name.key in _CONSTANTS_AND_PREFIXES or name.name() in self._variables
            is_label = after == "|" or not (is_value or after in ("(", ".", "{"))
            if name.key != "%" and not (name.is_name and is_label):
                return False
        return self.accept("|")

    @cached_property
    def _variables(self) -> set[str]:
        """The names that stand somewhere as no label or property could."""
        pairs = pairwise(self._tokens)
        return {each.name() for before, each in pairs if before.key not in (*":|&!.",)}

    def _label(self) -> Term:
        start = self.next.position
        if self.accept("!"):
            return Term.of("not", self.nested(self._label), position=start)
        if self.at("$", "(") or (self.next.kind == "parameter" and self.peek(1).key == "("):
            self.refuse("a label that a row names", "Test `x IN labels(n)` or `type(r) = x`")
        if self.accept("%"):
            return Term.of("any label", position=start)
        if self.accept("("):
            inner = self.nested(self.label_alternatives)
            self.expect(")")
            return inner
        return Term.of("label", value=self.name("a label or type").name(), position=start)

    def at_path(self, ahead: int = 0) -> bool:
        """Whether a `(` there opens a node with an edge after it, and not a bracketed value."""
        if self.peek(ahead).key != "(":
            return False
        name = self.peek(ahead + 1)
        is_named = name.is_name and name.key != "where"
        if self.peek(ahead + 1 + is_named).key not in (")", ":", "{", "where", "is"):
            return False
        if self.peek(ahead + 2).key == "is" and self.peek(ahead + 3).key in ("null", "not", ":"):
            return False
        ahead = self.closing(ahead) + 1
        after = "".join(self.peek(ahead + index).stroke or "?" for index in range(5))
        after = after.removeprefix("<")
        # An edge may have a single dash here, but between values that is a minus.
        if after.startswith("-("):
            return name.name() not in self.value_names
        return after.startswith(("-[", "--(", "-->(", "->("))
