"""Walks over syntax trees."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from .tree import Edge, Element, Key, Path, Pattern, Quantified, Term

_Element = TypeVar("_Element", bound=Element)
_FIRST_INNER_OPERAND = {"comprehension": 1, "reduce": 2} | dict.fromkeys(
    ("all", "any", "none", "single"), 1
)
_RANDOM = ("rand", "randomuuid")


def elements_of(pattern: Pattern) -> list[Element]:
    return [element for path in pattern.paths for element in path.elements()]


def quantified_in(pattern: Pattern) -> list[Quantified]:
    return [each for path in pattern.paths for each in path.edges if isinstance(each, Quantified)]


def is_fixed(pattern: Pattern) -> bool:
    """Whether it is just nodes and edges."""
    is_path = any(each.name is not None or each.mode or each.selector for each in pattern.paths)
    return not is_path and not quantified_in(pattern)


def terms_of(pattern: Pattern) -> list[Term]:
    """Its maps and conditions."""
    inline = [term for path in pattern.paths for term in path.terms()]
    return [*inline, *filter(None, [pattern.condition])]


def children(term: Term) -> list[Term]:
    """Its operands, after the maps and conditions of its pattern if it has one."""
    return (
        [*terms_of(term.value), *term.operands]
        if isinstance(term.value, Pattern)
        else [*term.operands]
    )


def subterms(term: Term) -> Iterator[Term]:
    """The term and all within it, those inside patterns too."""
    yield term
    for inner in children(term):
        yield from subterms(inner)


def declared_for(term: Term, operand: int) -> tuple[str, ...]:
    """The variables that a comprehension or the like declares for one of its operands."""
    return (
        term.value if operand >= _FIRST_INNER_OPERAND.get(term.operator, len(term.operands)) else ()
    )


def mentioned(term: Term) -> set[Key]:
    """Every name in it that is, or may be, a variable from outside it."""
    if term.operator == "variable":
        return {term.value}
    if isinstance(term.value, Pattern):
        return {each.key for each in elements_of(term.value)}.union(*map(mentioned, children(term)))
    inner = (
        mentioned(each).difference(declared_for(term, n)) for n, each in enumerate(term.operands)
    )
    return set().union(*inner)


def aggregates_in(term: Term) -> list[Term]:
    if term.operator == "aggregate":
        return [term]
    return [found for operand in term.operands for found in aggregates_in(operand)]


def is_random(term: Term) -> bool:
    return any(each.operator == "call" and each.value in _RANDOM for each in subterms(term))


def drawn(term: Term) -> Term:
    """With a number in the place of each rand()."""
    from random import random

    is_rand = term == Term.call("rand")
    return Term.literal(random(), term.position) if is_rand else with_children(term, drawn)


def as_list(term: Term) -> Term:
    """Where a list is needed, Neo4j 4 reads a path such as `(a)-->()` as that of its matches."""
    if term.operator != "path":
        return term
    name, at = f"path {term.position}", term.position
    pattern = Pattern((replace(term.value.paths[0], name=name),), None)
    return Term.of_pattern("collect", pattern, at, Term.variable(name, at))


def with_local(local: Term, value: Term, result: Term) -> Term:
    """`result`, in which a variable has this value. So the value is computed only once."""
    at = local.position
    operands = Term.of("list", value, position=at), Term.literal(True), result
    results = Term.of("comprehension", *operands, value=(local.value,), position=at)
    return Term.call("head", results, position=at)


def with_terms(
    pattern: Pattern, change: Callable[[Term], Term], rename: Callable[[str], Key] = str
) -> Pattern:
    """With other maps and conditions, and other names."""
    paths = tuple(_changed_path(path, change, rename) for path in pattern.paths)
    return Pattern(paths, pattern.condition and change(pattern.condition))


def _changed_path(path: Path, change: Callable[[Term], Term], rename: Callable[[str], Key]) -> Path:
    def changed(element: _Element) -> _Element:
        key = element.key if element.name is None else rename(element.name)
        position, copy = (element.position, element.copy) if isinstance(key, str) else key
        return replace(
            element,
            name=key if isinstance(key, str) else None,
            position=position,
            copy=copy,
            properties=element.properties and change(element.properties),
            condition=element.condition and change(element.condition),
        )

    edges = (
        changed(each)
        if isinstance(each, Edge)
        else replace(each, body=_changed_path(each.body, change, rename))
        for each in path.edges
    )
    return replace(
        path,
        nodes=tuple(map(changed, path.nodes)),
        edges=tuple(edges),
        name=None if path.name is None else str(rename(path.name)),
        condition=path.condition and change(path.condition),
    )


def flipped(path: Path) -> Path:
    """The same path, written from its other end."""

    def turned(each: Edge | Quantified) -> Edge | Quantified:
        if isinstance(each, Quantified):
            return replace(each, body=flipped(each.body))
        if each.direction == "either":
            return each
        return replace(each, direction="left" if each.direction == "right" else "right")

    return replace(path, nodes=path.nodes[::-1], edges=tuple(map(turned, path.edges[::-1])))


def with_children(term: Term, change: Callable[[Term], Term]) -> Term:
    value = with_terms(term.value, change) if isinstance(term.value, Pattern) else term.value
    return replace(term, operands=tuple(map(change, term.operands)), value=value)


def substitute(term: Term, meanings: Mapping[Key, Term]) -> Term:
    """The nodes and edges of a pattern within it keep their names."""
    if term.operator == "variable":
        return meanings.get(term.value, term)
    if term.operator not in _FIRST_INNER_OPERAND:
        return with_children(term, lambda each: substitute(each, meanings))
    operands = (
        substitute(each, {k: v for k, v in meanings.items() if k not in declared_for(term, n)})
        for n, each in enumerate(term.operands)
    )
    return replace(term, operands=tuple(operands))


def renamed(term: Term, names: Mapping[Key, Key]) -> Term:
    """Those of the nodes and edges of its patterns too."""
    if term.operator == "variable":
        return replace(term, value=names.get(term.value, term.value))
    value = renamed_pattern(term.value, names) if isinstance(term.value, Pattern) else term.value
    operands = (
        renamed(each, {k: v for k, v in names.items() if k not in declared_for(term, n)})
        for n, each in enumerate(term.operands)
    )
    return replace(term, operands=tuple(operands), value=value)


def renamed_pattern(pattern: Pattern, names: Mapping[Key, Key]) -> Pattern:
    return with_terms(pattern, lambda each: renamed(each, names), lambda n: names.get(n, n))


def renamed_path(path: Path, names: Mapping[Key, Key]) -> Path:
    return renamed_pattern(Pattern((path,), None), names).paths[0]


def differ(one: Term, other: Term) -> Term:
    return Term.of("not", Term.of("=", one, other))
