"""Lowers what reads nodes and edges: their properties, labels, ids and ends.

The subject may be known only when a row comes, as an item of a list is. The core then chooses
between what a node, an edge and any other value would give.
"""

from collections.abc import Callable

from .._core import Kind, Operation
from ..storage.indexed import Element
from ..syntax.tree import Fault, Term
from .checks import check_part
from .scope import OPERATIONS, ExpressionBuilder

_KINDS: dict[Element, Kind] = {"node": Kind.NODE, "edge": Kind.EDGE}
_ONLY_OF: dict[str, Element] = {
    "labels": "node",
    "type": "edge",
    "startnode": "edge",
    "endnode": "edge",
}


def _dispatch(
    builder: ExpressionBuilder,
    term: Term,
    of_element: Callable[[Element, int, bool], int],
    of_value: Callable[[int], int],
) -> int:
    """`of_element` is told whether the subject can be nothing else."""
    subject, query = builder.lower(term.operands[0]), builder.query
    if element := builder.element_of(term.operands[0]):
        return of_element(element, subject, True)
    kinds = query.kinds_of(subject)
    if kinds is not None and Kind.NODE not in kinds and Kind.EDGE not in kinds:
        return of_value(subject)
    arguments, results = [subject], []
    for element, kind in _KINDS.items():
        slot = builder.add(OPERATIONS[element], [], term, query.add_local())
        is_possible = kinds is None or kind in kinds
        results.append(
            of_element(element, slot, kinds == [kind]) if is_possible else query.add_constant(None)
        )
        arguments += [slot, results[-1]]
    others = kinds and [kind for kind in kinds if kind not in _KINDS.values()]
    results.append(of_value(builder.add(Operation.LOCAL, [], term, builder.depth, others)))
    found = list(map(query.kinds_of, results))
    known = None if None in found else [kind for each in found for kind in each or ()]
    return builder.add(Operation.DISPATCH, [*arguments, results[-1]], term, builder.depth, known)


def lower_property(builder: ExpressionBuilder, term: Term) -> int:
    vocabulary, name = builder.vocabulary, term.value

    def of_element(element: Element, subject: int, is_certain: bool) -> int:
        if not is_certain and name not in vocabulary.property_names(element):
            return builder.query.add_constant(None)
        return builder.add(Operation.PROPERTY, [subject], term, vocabulary.property(element, name))

    def of_value(whole: int) -> int:
        for message in check_part(builder.query, term, whole):
            vocabulary.warn(message)
        return builder.function(".", [whole, builder.query.add_constant(name)], term)

    return _dispatch(builder, term, of_element, of_value)


def lower_index(builder: ExpressionBuilder, term: Term, subject: int, index: int) -> int:
    """`subject[index]`, where text names a property."""
    kinds = builder.query.kinds_of(index)
    if kinds is None or Kind.TEXT in kinds:
        subject = _dispatch(
            builder,
            term,
            lambda element, each, _: _properties(builder, element, each, term),
            lambda each: each,
        )
    return builder.function("[]", [subject, index], term)


def lower_labels(builder: ExpressionBuilder, term: Term) -> int:
    return _dispatch(
        builder,
        term,
        lambda element, subject, _: builder.passes(element, subject, [term.value], term),
        lambda value: _refusal(builder, "node", value, term),
    )


def lower_graph_function(builder: ExpressionBuilder, term: Term) -> int:
    name, vocabulary = term.value, builder.vocabulary

    def of_element(element: Element, subject: int, is_certain: bool) -> int:
        if (wanted := _ONLY_OF.get(name, element)) != element:
            if is_certain:
                raise Fault(
                    term.position, f"{name}() takes {'a node' if wanted == 'node' else 'an edge'}."
                )
            return _refusal(builder, wanted, subject, term)
        if name in ("labels", "type"):
            return builder.add(
                Operation.PROPERTY, [subject], term, vocabulary.labels_column(element)
            )
        if name in ("startnode", "endnode"):
            vocabulary.require_stored(f"{name}()", term.position)
            return builder.add(Operation.END, [subject], term, name == "endnode", [Kind.NODE])
        if name in ("id", "elementid"):
            return _id(builder, element, subject, term)
        properties = _properties(builder, element, subject, term)
        return properties if name == "properties" else builder.function(name, [properties], term)

    def of_value(value: int) -> int:
        if name in ("keys", "properties"):
            return builder.function(name, [value], term)
        return _refusal(builder, _ONLY_OF.get(name, "node"), value, term)

    return _dispatch(builder, term, of_element, of_value)


def _refusal(builder: ExpressionBuilder, wanted: Element, value: int, at: Term) -> int:
    """Null for null, and for anything else the error that it is no such element."""
    slot = builder.add(OPERATIONS[wanted], [], at, builder.query.add_local())
    null = builder.query.add_constant(None)
    return builder.add(
        Operation.CASE, [builder.add(Operation.BIND, [slot, value], at), null, null], at
    )


def _properties(builder: ExpressionBuilder, element: Element, subject: int, at: Term) -> int:
    items = []
    for name in builder.vocabulary.property_names(element):
        column = builder.vocabulary.property(element, name)
        items += [
            builder.query.add_constant(name),
            builder.add(Operation.PROPERTY, [subject], at, column),
        ]
    whole = builder.add(Operation.PROPERTIES, items, at, 0, [Kind.MAP])
    is_null = builder.add(Operation.IS_NULL, [subject], at)
    return builder.add(Operation.CASE, [is_null, builder.query.add_constant(None), whole], at)


def _id(builder: ExpressionBuilder, element: Element, subject: int, term: Term) -> int:
    vocabulary, source = builder.vocabulary, builder.vocabulary.storage.provenance
    if element == "edge":
        vocabulary.require_stored(f"{term.value}() of an edge", term.position)
    own = builder.add(Operation.PROPERTY, [subject], term, vocabulary.ids_column(element))
    if source is not None and source.key is not None and element == "node":
        vocabulary.warn(
            f"{term.value}() gives a node's {source.key!r}, and not what Neo4j calls it."
        )
    elif source is not None and term.value == "id":
        # An element id ends in the number.
        parts = builder.function("split", [own, builder.query.add_constant(":")], term)
        return builder.function("tointeger", [builder.function("last", [parts], term)], term)
    is_text = builder.query.kinds_of(own) == [Kind.TEXT]
    return own if term.value == "id" or is_text else builder.function("tostring", [own], term)
