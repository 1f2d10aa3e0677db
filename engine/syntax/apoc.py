"""The functions of APOC that plain Cypher can express, and the terms that they stand for."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Literal

from .terms import with_local
from .tree import Edge, Element, Fault, Path, Pattern, Term

APOC_AGGREGATES = ("apoc.agg.first", "apoc.agg.last", "apoc.agg.median")
_UMLAUTS = {"Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"}
_Direction = Literal["right", "left", "either"]
_DEGREES: dict[str, _Direction] = {
    "apoc.node.degree": "either",
    "apoc.node.degree.in": "left",
    "apoc.node.degree.out": "right",
}


def apoc_aggregate(function: str, value: Term, distinct: bool, at: int) -> Term:
    if function == "apoc.agg.median":
        operands = value, Term.literal(0.5, at)
        middle = Term.of("aggregate", *operands, value=("percentilecont", distinct), position=at)
        return Term.call("tofloat", middle, position=at)
    values = Term.of("aggregate", value, value=("collect", distinct), position=at)
    return Term.call("head" if function == "apoc.agg.first" else "last", values, position=at)


def in_plain_cypher(written: str, arguments: Sequence[Term], at: int) -> Term | None:
    """None for any other call."""
    function = written.lower()
    match function, arguments:
        case "apoc.coll.reverse", [items]:
            backwards = Term.call("reverse", items, position=at)
            return Term.call("coalesce", backwards, Term.of("list"), position=at)
        case "apoc.coll.randomitem", [items]:
            return _random_item(items, at)
        case "apoc.convert.tolist", [items]:
            # A slice of all of it, so that what is no list is refused.
            return Term.of("[..]", items, Term.literal(0), Term.literal(2**63 - 1), position=at)
        case "apoc.convert.toset", [items]:
            return Term.call("apoc.coll.toset", items, position=at)
        case "apoc.date.currenttimestamp", []:
            return Term.call("timestamp", position=at)
        case "apoc.text.clean", [text]:
            return _cleaned(text, at)
        case "apoc.text.comparecleaned", [one, other]:
            is_same = Term.comparison(_cleaned(one, at), "=", _cleaned(other, at), at)
            return Term.call("coalesce", is_same, Term.literal(False), position=at)
        case "apoc.label.exists", [element, name]:
            label = Term.of("label", value=_text(written, name), position=at)
            test = Term.of("has labels", element, value=label, position=at)
            return Term.call("coalesce", test, Term.literal(False), position=at)
        case "apoc.node.relationship.exists", [_] | [_, _]:
            return Term.comparison(Term.literal(0), "<", _degree(written, arguments, at), at)
        case _, [_] | [_, _] if function in _DEGREES:
            return _degree(written, arguments, at)
    return None


def _random_item(items: Term, at: int) -> Term:
    local = Term.variable("list", at)
    place = Term.of("*", Term.call("rand"), Term.call("size", local, position=at), position=at)
    item = Term.of("[]", local, Term.call("tointeger", place, position=at), position=at)
    return with_local(local, items, item)


def _cleaned(text: Term, at: int) -> Term:
    """Only its letters and numbers, in lower case and without accents."""
    for old, new in _UMLAUTS.items():
        text = Term.call("replace", text, Term.literal(old), Term.literal(new), position=at)
    text = Term.call("normalize", text, Term.literal("NFD"), position=at)
    others = Term.literal(rf"[^\p{{L}}{_numerals()}]+")
    text = Term.call("apoc.text.replace", text, others, Term.literal(""), position=at)
    return Term.call("tolower", text, position=at)


@cache
def _numerals() -> str:
    """Unicode's category N, which our regular expressions have no name for."""
    from unicodedata import category

    return "".join(each for each in map(chr, range(0x20000)) if category(each)[0] == "N")


def _text(written: str, term: Term) -> str:
    """Labels and types must be known beforehand, to pull only those from Neo4j."""
    if term.operator != "literal" or term.value[0] is not str:
        raise Fault(
            term.position, f"{written}() is not supported with a name that is not in quotes."
        )
    return str(term.value[1])


def _degree(written: str, arguments: Sequence[Term], at: int) -> Term:
    """The sum over each part of text such as 'KNOWS>|<LIKES'."""
    node = arguments[0]
    if node.operator != "variable":
        raise Fault(at, f"{written}() is not supported on an expression. Name the node with WITH.")
    types = _text(written, arguments[1]) if len(arguments) > 1 else ""
    fixed = _DEGREES.get(written.lower(), "either")
    counts = []
    for copy, part in enumerate(types.split("|") if fixed == "either" else [types]):
        name, direction = part, fixed
        if fixed == "either":
            name = part.translate(str.maketrans("", "", "<>:`")).strip()
            direction = "left" if "<" in part else "right" if ">" in part else "either"
        label = Term.of("label", value=name, position=at) if name else None
        ends = (
            Element(node.value, None, None, None, node.position),
            Element(None, None, None, None, at, copy=2 * copy),
        )
        edge = Edge(None, label, None, None, at, direction, copy=2 * copy + 1)
        counts.append(Term.of_pattern("count", Pattern((Path(ends, (edge,)),), None), at))
    return reduce(lambda total, count: Term.of("+", total, count, position=at), counts)
