"""The grammar of paths and label expressions."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NoReturn, TypeVar, get_args

from ...schemas.limits import DEEPEST_NESTING
from .tokens import Brackets, Tokens
from .tree import Edge, Element, Fault, Path, PathMode, Pattern, Quantified, Selector, Term

_Item = TypeVar("_Item")
SHORTEST_FUNCTIONS = ("shortestpath", "allshortestpaths")
PATH_PREFIXES = (*SHORTEST_FUNCTIONS, *get_args(PathMode), "shortest", "any", "all")
_REPEATABLE = ("elements", "element")
_DIFFERENT = ("relationships", "relationship", "edges", "edge")
_CONSTANTS_AND_PREFIXES = ("true", "false", "null", "not", "case")


def _bare_node(position: int, copy: int) -> Element:
    return Element(None, None, None, None, position, copy=copy)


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
        return Pattern(self.paths(), self.where())

    def paths(self) -> tuple[Path, ...]:
        repeats = self.peek(1).key != "=" and self.accept("repeatable")
        if repeats or (self.peek(1).key != "=" and self.accept("different")):
            if not self._accept_any(*(_REPEATABLE if repeats else _DIFFERENT)):
                self.fail("ELEMENTS" if repeats else "RELATIONSHIPS")
            self.accept("bindings")
        paths = self.separated(self.path)
        if repeats:
            paths = [replace(each, mode=each.mode or "walk") for each in paths]
        return tuple(paths)

    def where(self) -> Term | None:
        return self.expression() if self.accept("where") else None

    def path(self) -> Path:
        name = None
        if self.next.is_name and self.peek(1).key == "=":
            name = self.take().name()
            self.take()
        if self.next.key in SHORTEST_FUNCTIONS:
            function = self.take().key
            self.expect("(")
            return replace(self.shortest_path(function), name=name)
        selector, mode = self._prefix()
        start, path = self.next.position, self._chain()
        if None not in (name, path.name) or (selector and path.selector) or (mode and path.mode):
            self.refuse("a path within a path", "Leave its brackets out", start)
        name = path.name if name is None else name
        return replace(path, name=name, selector=selector or path.selector, mode=mode or path.mode)

    def shortest_path(self, function: str) -> Path:
        """After the bracket of shortestPath( or allShortestPaths(."""
        path = self.nested(self._chain)
        self.expect(")")
        return replace(path, selector=Selector(Term.literal(1), function != "shortestpath", True))

    def _accept_any(self, *words: str) -> bool:
        return any(map(self.accept, words))

    def _prefix(self) -> tuple[Selector | None, PathMode | None]:
        """As in `SHORTEST 2 TRAIL PATHS`. Any so many paths may as well be the shortest."""
        is_all, is_any = self.accept("all"), self.accept("any")
        is_shortest = self.accept("shortest")
        count = Term.literal(1)
        if (is_any or is_shortest) and self.next.kind in ("integer", "parameter"):
            token = self.take()
            count = (
                Term.literal(token.integer(), token.position)
                if token.kind == "integer"
                else Term.of("parameter", value=token.name(), position=token.position)
            )
        mode = next((each for each in get_args(PathMode) if self.accept(each)), None)
        if is_all or is_any or is_shortest or mode:
            self._accept_any("path", "paths")
        of_lengths = is_shortest and (is_all or self._accept_any("group", "groups"))
        return Selector(count, of_lengths) if is_any or is_shortest else None, mode

    def _chain(self) -> Path:
        """A group has a node on either side, whether or not one is written."""
        if self._at_group() and self.peek(self.closing(0) + 1).key not in ("{", "+", "*"):
            path = self._bracketed()
            if self.at("("):
                self.refuse("a path within a path", "Leave its brackets out")
            return path
        nodes = [_bare_node(self.next.position, -3) if self._at_group() else self._node()]
        edges: list[Edge | Quantified] = []
        while True:
            if self.next.stroke == "-" or (self.next.stroke, self.peek(1).stroke) == ("<", "-"):
                edges.append(self._edge())
                nodes.append(self._node())
            elif self._at_group():
                edges.append(self._group())
                is_written = self.at("(") and not self._at_group()
                nodes.append(self._node() if is_written else _bare_node(edges[-1].position, -4))
            else:
                return Path(tuple(nodes), tuple(edges))

    def _at_group(self) -> bool:
        return self.at("(", "(") or (self.at("(") and self.peek(2).key == "=")

    def _bracketed(self) -> Path:
        self.take()
        path, condition = self.nested(self.path), self.where()
        self.expect(")")
        conditions = [*filter(None, [path.condition, condition])]
        return replace(path, condition=Term.joined("and", conditions) if conditions else None)

    def _group(self) -> Quantified:
        start, body = self.next.position, self._bracketed()
        bounds = self._quantifier()
        if bounds is None:
            self.refuse("a path within a path", "Leave its brackets out", start)
        if any(isinstance(each, Quantified) for each in body.edges):
            self.refuse("a quantifier within a quantified group", "Write its hops out", start)
        if body.name is not None or body.selector or body.mode:
            raise Fault(start, "only a whole path has a name, a selector or a mode. Move it there.")
        if not body.edges:
            raise Fault(start, "a quantified group needs a relationship. Add one.")
        return Quantified(body, *bounds, start)

    def _node(self) -> Element:
        if self._at_group():
            raise Fault(
                self.next.position, "a relationship must end in a node. Put () before this."
            )
        start = self.expect("(", "a node such as '(a)'").position
        node = Element(self._variable(), self.labels(), self.map(), self.where(), start)
        self.expect(")")
        return node

    def _edge(self) -> Edge | Quantified:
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
        edge = Edge(name, labels, properties, condition, start, direction)
        if (bounds := hops or self._quantifier()) is None:
            return edge
        return Quantified(
            Path((_bare_node(start, -1), _bare_node(start, -2)), (edge,)), *bounds, start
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
