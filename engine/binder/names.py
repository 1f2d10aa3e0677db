"""Resolves the names in terms and patterns, and refuses those that are missing or misused."""

from dataclasses import replace
from typing import Literal

from ...schemas.errors import suggest
from ..syntax.terms import aggregates_in, declared_for, elements_of, quantified_in, with_terms
from ..syntax.tree import Edge, Fault, Key, Pattern, Query, Term
from .iterations import with_items_as_rows
from .steps import BoundQuery, Type
from .variables import Names, Variables, item_type

_NOUNS: dict[Type, str] = {
    "node": "a node",
    "edge": "a relationship",
    "path": "a path",
    "other": "a value",
}
# What a function cannot take, although no row may come to show it.
_REFUSED: dict[str, tuple[Type, ...]] = {
    "property": ("path", "nodes", "edges", "list"),
    "length": ("node", "edge"),
    "size": ("path", "node", "edge"),
    "labels": ("path", "edge"),
    "type": ("path", "node"),
}


class NameResolver:
    def __init__(self) -> None:
        self.variables = Variables()
        self._locals: set[str] = set()

    def subquery(
        self, query: Query, names: Names, sees: Literal["all", "first with"]
    ) -> BoundQuery:
        raise NotImplementedError

    def row_term(self, term: Term, names: Names) -> Term:
        """For a place where no aggregate may stand."""
        for each in aggregates_in(term):
            raise Fault(
                each.position,
                f"{each.value[0]}() belongs among the values of WITH or RETURN, and cannot be "
                "nested.",
            )
        return self.term(term, names)

    def term(self, term: Term, names: Names) -> Term:
        if term.operator == "variable":
            if term.value not in names:
                raise Fault(
                    term.position,
                    f"{term.value!r} is not a variable here. Text needs quotes, a parameter a $, "
                    "and "
                    f"WITH passes on only what it lists.{suggest(term.value, names)}",
                )
            return replace(term, value=names[term.value])
        if term.operator == "subquery":
            return self._subquery_term(term, names)
        if isinstance(term.value, Pattern):
            return self._pattern_term(term, names)
        term = with_items_as_rows(term, names.keys())
        operands: list[Term] = []
        inner: dict[str, str] = {}
        for number, operand in enumerate(term.operands):
            if (declared := declared_for(term, number)) and not inner:
                kinds: list[Type] = ["any", item_type(self.variables.type_of(operands[-1]))]
                inner = {
                    name: self._local(name, kind, names)
                    for name, kind in zip(declared, kinds[-len(declared) :], strict=True)
                }
            is_per_row = inner or term.operator == "aggregate"
            operands.append(
                (self.row_term if is_per_row else self.term)(
                    operand, {**names, **inner} if inner else names
                )
            )
        for each in operands if term.operator in ("and", "or", "xor") else ():
            if each.operator == "map":
                raise Fault(each.position, "this is a map, not a condition. Compare it.")
        name = term.value if term.operator == "call" else term.operator
        if (
            operands
            and name in _REFUSED
            and (kind := self.variables.type_of(operands[0])) in _REFUSED[name]
        ):
            what = "no properties" if name == "property" else f"no {name}()"
            raise Fault(term.position, f"{_NOUNS.get(kind, 'a list')} has {what}.")
        return replace(term, operands=tuple(operands), value=tuple(inner.values()) or term.value)

    def _local(self, name: str, kind: Type, names: Names) -> str:
        """Alike each time, so that a term that is written twice is equal to itself."""
        key, types = name, self.variables.types
        while key in names.values() or (
            key in types and (key not in self._locals or types[key] != kind)
        ):
            key += "_"
        self._locals.add(key)
        types[key] = kind
        return key

    def _subquery_term(self, term: Term, names: Names) -> Term:
        kind, query = term.value
        bound = self.subquery(query, names, "all")
        if kind == "collect" and len(bound.columns) != 1:
            raise Fault(term.position, "COLLECT { } must return one column.")
        return replace(term, operands=tuple(map(Term.variable, bound.imports)), value=(kind, bound))

    def _pattern_term(self, term: Term, names: Names) -> Term:
        for each in elements_of(term.value) if term.operator == "path" else ():
            if each.name is not None and each.name not in names:
                raise Fault(
                    each.position,
                    f"{each.name!r} is not a variable here. Leave the name out, or write "
                    "EXISTS { ... }, which may have names of its own.",
                )
        pattern, inner = self.pattern(term.value, names)
        return replace(
            term,
            value=pattern,
            operands=tuple(self.row_term(each, inner) for each in term.operands),
        )

    def pattern(self, pattern: Pattern, outer: Names) -> tuple[Pattern, Names]:
        """Also gives the names that hold after it."""
        names, taken = dict(outer), dict[str, int]()
        groups = {id(e): each for each in quantified_in(pattern) for e in each.body.elements()}
        for element in (each for each in elements_of(pattern) if each.name is not None):
            name, group = str(element.name), groups.get(id(element))
            kinds: tuple[Type, Type] = (
                ("edge", "edges") if isinstance(element, Edge) else ("node", "nodes")
            )
            kind = kinds[group is not None]
            # A list of relationships from before says which to follow.
            is_taken = kind == "nodes" and name in outer
            if name not in names:
                names[name] = self.variables.declare(name, kind)
            known = self.variables.types[names[name]]
            if is_taken or known not in (kind, "any", "list" if kind == "edges" else kind):
                raise Fault(
                    element.position,
                    f"{name!r} is {_NOUNS.get(known, 'a list')}, and cannot also be "
                    f"{_NOUNS.get(kind, 'a list of its own')}. Rename one.",
                )
            # Only a node may stand twice, and one of a group only there.
            owner = id(element if isinstance(element, Edge) else group)
            if taken.setdefault(name, owner) != owner:
                what = "another edge" if isinstance(element, Edge) else "a node of another group"
                raise Fault(element.position, f"{name!r} already names {what}. Rename one.")
        for path in pattern.paths:
            if path.name in names:
                raise Fault(
                    path.nodes[0].position, f"{path.name!r} is taken. Give the path another name."
                )
            if path.name is not None:
                names[path.name] = self.variables.declare(path.name, "path")

        within = {id(term): each for each in quantified_in(pattern) for term in each.body.terms()}

        def resolved(term: Term) -> Term:
            # Within its own group, a list is each single item.
            types, group = self.variables.types, within.get(id(term))
            own = (
                [names[e.name] for e in group.body.elements() if e.name is not None]
                if group
                else []
            )
            lists: dict[Key, Type] = {key: types[key] for key in own}
            types |= {key: item_type(kind) for key, kind in lists.items()}
            try:
                return self.row_term(term, names)
            finally:
                types |= lists

        return with_terms(pattern, resolved, names.__getitem__), names
