"""Walks over syntax trees."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from .tree import Element, Fault, Key, Pattern, Term


def elements_of(pattern: Pattern) -> list[Element]:
    return [element for path in pattern.paths for element in path.nodes + path.edges]


def terms_of(pattern: Pattern) -> list[Term]:
    """Its maps and conditions."""
    inline = [term for each in elements_of(pattern) for term in (each.properties, each.condition)]
    return [term for term in [*inline, pattern.condition] if term is not None]


def subterms(term: Term) -> Iterator[Term]:
    """The term and all within it, those inside patterns too."""
    yield term
    for inner in terms_of(term.value) if isinstance(term.value, Pattern) else term.operands:
        yield from subterms(inner)


def mentioned(term: Term) -> set[Key]:
    """Every name in it that is, or may be, a variable."""
    names: set[Key] = set()
    for each in subterms(term):
        if each.operator == "variable":
            names.add(each.value)
        elif isinstance(each.value, Pattern):
            names.update(element.key for element in elements_of(each.value))
    return names


def substitute(term: Term, meanings: Mapping[Key, Term]) -> Term:
    if term.operator == "variable":
        return meanings.get(term.value, term)
    if isinstance(term.value, Pattern) and (names := mentioned(term) & meanings.keys()):
        raise Fault(term.position, f"using {names.pop()!r} inside a pattern is not supported.")
    return replace(term, operands=tuple(substitute(each, meanings) for each in term.operands))
