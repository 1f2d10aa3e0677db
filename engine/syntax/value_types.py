"""The grammar of types, as in `x IS :: LIST<INTEGER>`. A type becomes a test of valueType()."""

from .paths import PathParser
from .tree import Term

# What valueType() calls each type, and its other names.
_SYNONYMS = {
    "BOOLEAN": ["bool"],
    "STRING": ["varchar"],
    "INTEGER": ["int", "signed integer"],
    "FLOAT": [],
    "DATE": [],
    "LOCAL TIME": ["time without time zone", "time without timezone"],
    "ZONED TIME": ["time with time zone", "time with timezone"],
    "LOCAL DATETIME": ["timestamp without time zone", "timestamp without timezone"],
    "ZONED DATETIME": ["timestamp with time zone", "timestamp with timezone"],
    "DURATION": [],
    "POINT": [],
    "NODE": ["any node", "vertex", "any vertex"],
    "RELATIONSHIP": ["any relationship", "edge", "any edge"],
    "MAP": ["any map"],
    "PATH": [],
    "NULL": [],
    "NOTHING": [],
}
_STORED = list(_SYNONYMS)[: list(_SYNONYMS).index("NODE")]
_VALUE = Term.variable("value")
_IS_NULL = Term.of("is null", _VALUE)


def type_test(parser: PathParser, subject: Term, start: int) -> Term:
    """Whether the subject has the type that comes next."""
    once = Term.of("list", subject, position=start)
    return Term.of("all", once, _union(parser), value=(_VALUE.value,), position=start)


def _union(parser: PathParser) -> Term:
    tests = [_type(parser)]
    while parser.accept_label_bar():
        tests.append(_type(parser))
    return Term.joined("or", tests)


def _type(parser: PathParser) -> Term:
    test = _nullable(parser, _named(parser))
    while parser.accept("list") or parser.accept("array"):
        test = _nullable(parser, _list_of(test))
    return test


def _nullable(parser: PathParser, test: Term) -> Term:
    if parser.accept("not", "null") or parser.accept("!"):
        return Term.of("and", Term.of("not", _IS_NULL), test)
    return test


def _named(parser: PathParser) -> Term:
    if parser.accept("nothing"):
        return Term.literal(False)
    for name, synonyms in _SYNONYMS.items():
        if any(parser.accept(*each.split()) for each in (name.lower(), *synonyms)):
            return _one_of(name)
    if parser.accept("property", "value") or parser.accept("any", "property", "value"):
        return Term.of("or", _one_of(*_STORED), *(_list_of(_one_of(each)) for each in _STORED))
    if parser.accept("list") or parser.accept("array"):
        return _list_of(_bracketed(parser))
    parser.expect("any", "a type such as INTEGER")
    parser.accept("value")
    return _bracketed(parser) if parser.at("<") else Term.literal(True)


def _bracketed(parser: PathParser) -> Term:
    parser.expect("<")
    test = parser.nested(lambda: _union(parser))
    parser.expect(">")
    return test


def _one_of(*names: str) -> Term:
    listed = ("NULL", *(f"{name} NOT NULL" for name in names))
    return Term.of("in", Term.call("valuetype", _VALUE), Term.literal(listed))


def _list_of(test: Term) -> Term:
    is_list = Term.of("starts with", Term.call("valuetype", _VALUE), Term.literal("LIST<"))
    return Term.of("case", is_list, Term.of("all", _VALUE, test, value=(_VALUE.value,)), _IS_NULL)
