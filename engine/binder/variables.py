"""The variables of a query: a name of its own for each, and what is known of its type."""

from collections.abc import Mapping
from itertools import count

from ..syntax.tree import Key, Term
from .steps import Type

# What each name stands for, at one place in the text.
Names = Mapping[str, str]

_LISTS: dict[Type, Type] = {"node": "nodes", "edge": "edges"}
_ITEMS: dict[Type, Type] = {"nodes": "node", "edges": "edge"}
_RESULTS: dict[str, Type] = {
    "startnode": "node",
    "endnode": "node",
    "nodes": "nodes",
    "relationships": "edges",
    "path of": "path",
}


class Variables:
    def __init__(self) -> None:
        self.types: dict[Key, Type] = {}
        # The terms of those that are the same in every row.
        self.constants: dict[Key, Term] = {}

    def declare(self, name: str, kind: Type) -> str:
        key = next(
            each for n in count(1) if (each := name if n == 1 else f"{name}_{n}") not in self.types
        )
        self.types[key] = kind
        return key

    def type_of(self, term: Term) -> Type:
        operator, operands = term.operator, term.operands
        name = (
            term.value[0]
            if operator == "aggregate"
            else term.value
            if operator == "call"
            else operator
        )
        if operator == "variable":
            return self.types.get(term.value, "any")
        if operator == "literal":
            return "any" if term.value[1] is None else "other"
        if name in ("collect", "list", "comprehension"):
            items = {*map(self.type_of, operands[2:] if name == "comprehension" else operands)}
            return _LISTS.get(items.pop(), "list") if len(items) == 1 else "list"
        if operands and name in ("[]", "head", "last"):
            return item_type(self.type_of(operands[0]))
        if operands and name in ("[..]", "tail", "reverse"):
            return kind if (kind := self.type_of(operands[0])) in _ITEMS else "any"
        if name in ("coalesce", "case"):
            results = operands if name == "coalesce" else (*operands[1::2], operands[-1])
            return common_type(
                [self.type_of(each) for each in results if each != Term.literal(None)]
            )
        return "other" if name in ("map", "count") else _RESULTS.get(name, "any")


def item_type(kind: Type) -> Type:
    return _ITEMS.get(kind, "any")


def common_type(kinds: list[Type]) -> Type:
    return kinds[0] if len(set(kinds)) == 1 else "any"
