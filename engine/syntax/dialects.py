"""Rewrites patterns in the syntax of DotMotif or GraphFrames, for the error that refuses them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from .unparse import quote_name

# Macros that call macros grow exponentially.
_MOST_STATEMENTS = 2_000
_LONGEST_TEXT = 20_000

_NAME = r"[^\W\d]\w*+"
_TEXT = r""""[^"\n]*+"|'[^'\n]*+'"""
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_OPERATOR = r"[=!<>]=|<>|[=<>]|!?(?:contains|in)\b"
_KEY = rf"(?:\.{_NAME}|\[\s*+(?:{_NAME}|{_TEXT})\s*+\])"
_VALUE = rf"{_TEXT}|{_NUMBER}|{_NAME}"
_ARGUMENTS = rf"\(\s*+({_NAME}(?:\s*+,\s*+{_NAME})*+)\s*+\)"

_GAP = re.compile(r"(?:[\s;,]|#.*)*+")
_MACRO = re.compile(rf"({_NAME})\s*+{_ARGUMENTS}(\s*+\{{)?")
# Without spaces, A-B is more likely the name of a file.
_EDGE = re.compile(
    rf"({_NAME})\s*+([-~!][>+|-]|(?<=\s)[-~!](?=\s))\s*+({_NAME})"
    rf"(?:\s*+\[((?:{_TEXT}|[^]\"'])*+)\])?(?:\s++as\s++({_NAME}))?"
)
_CLAUSE = re.compile(rf"\s*+({_NAME}|{_TEXT})\s*+({_OPERATOR})\s*+({_VALUE})\s*+(?:,|\Z)")
_CONSTRAINT = re.compile(rf"({_NAME})({_KEY})\s*+({_OPERATOR})\s*+(?:({_NAME})({_KEY})|({_VALUE}))")
_INTERCHANGEABLE = re.compile(rf"({_NAME})\s*+===\s*+({_NAME})")

_VERTEX = r"\(\s*+\w*+\s*+\)"
_TERM = re.compile(rf"(!?)\s*+({_VERTEX}(?:\s*+<?-(?:\[[\w\s*.]*+\])?->?\s*+{_VERTEX})*+)")


@dataclass(frozen=True)
class Rewritten:
    tool: str
    pattern: str
    # How the two differ in meaning.
    note: str = ""


@dataclass(frozen=True)
class _Edge:
    source: str
    relation: str
    target: str
    name: str


@dataclass(frozen=True)
class _Constraint:
    owner: str
    key: str
    operator: str
    # A literal, or the key of `other`.
    value: str
    other: str = ""


_Statement = _Edge | _Constraint


class _NotDotMotif(Exception):
    pass


def rewritten(text: str) -> Rewritten | None:
    """None unless all of the text is in one of these syntaxes."""
    if len(text) > _LONGEST_TEXT:
        return None
    try:
        return _from_graphframes(text) or _from_dotmotif(list(_DotMotif(text).block()))
    except _NotDotMotif:
        return None


def _pattern(paths: list[str], lone_nodes: list[str], conditions: list[str]) -> str:
    listed = ", ".join([*paths, *(f"({quote_name(each)})" for each in dict.fromkeys(lone_nodes))])
    return listed + (" WHERE " + " AND ".join(conditions) if conditions else "")


def _from_graphframes(text: str) -> Rewritten | None:
    terms = [_TERM.fullmatch(each.strip()) for each in text.strip().removesuffix(";").split(";")]
    if not all(terms) or not (";" in text or "!" in text):
        return None
    paths: dict[bool, list[str]] = {True: [], False: []}
    names: dict[bool, list[str]] = {True: [], False: []}
    for term in filter(None, terms):
        path = re.sub(r"\s|\[\s*\]", "", term[2])
        names[not term[1]] += re.findall(r"\((\w+)\)", path)
        paths[not term[1]].append(re.sub(r"(?<=[(\[])\w+", lambda name: quote_name(name[0]), path))
    lone = [each for each in names[False] if each not in names[True]]
    return Rewritten(
        "GraphFrames",
        _pattern(paths[True], lone, [f"NOT {each}" for each in paths[False]]),
        "GraphFrames lets two names be one node. For that, use the mode 'homomorphic'.",
    )


class _DotMotif:
    def __init__(self, text: str) -> None:
        self._text, self._at, self._statements = text, 0, 0
        self._macros: dict[str, tuple[list[str], list[_Statement]]] = {}

    def block(self, is_macro: bool = False) -> Iterator[_Statement]:
        """Its statements, with the macros expanded."""
        while self._take(_GAP) and self._at < len(self._text):
            if is_macro and self._text[self._at] == "}":
                self._at += 1
                return
            for statement in self._next(is_macro):
                self._statements += 1
                if self._statements > _MOST_STATEMENTS:
                    raise _NotDotMotif
                yield statement

    def _take(self, regex: re.Pattern[str]) -> re.Match[str] | None:
        found = regex.match(self._text, self._at)
        self._at = found.end() if found else self._at
        return found

    def _next(self, is_macro: bool) -> Iterator[_Statement]:
        if found := self._take(_EDGE):
            name = found[5] or f"#{found.start()}"
            yield _Edge(found[1], found[2], found[3], name)
            if _CLAUSE.sub("", found[4] or "").strip():
                raise _NotDotMotif
            for key, operator, value in _CLAUSE.findall(found[4] or ""):
                yield _Constraint(name, key, operator, value)
        elif found := self._take(_INTERCHANGEABLE):
            yield _Constraint(found[1], "id", "<", "id", found[2])
        elif found := self._take(_CONSTRAINT):
            yield _Constraint(found[1], found[2], found[3], found[5] or found[6], found[4] or "")
        elif found := self._take(_MACRO):
            arguments = re.findall(_NAME, found[2])
            if found[3] and not is_macro:
                self._macros[found[1]] = arguments, list(self.block(is_macro=True))
            else:
                yield from self._called(found[1], arguments)
        else:
            raise _NotDotMotif

    def _called(self, macro: str, arguments: list[str]) -> list[_Statement]:
        parameters, body = self._macros.get(macro, ([], []))
        if len(parameters) != len(arguments):
            raise _NotDotMotif
        # Each call has edges of its own.
        names = {each.name: f"#{self._at}{each.name}" for each in body if isinstance(each, _Edge)}
        names |= zip(parameters, arguments, strict=True)
        return [_renamed(each, names) for each in body]


def _renamed(statement: _Statement, names: Mapping[str, str]) -> _Statement:
    def new(name: str) -> str:
        return names.get(name, name)

    if isinstance(statement, _Constraint):
        return replace(statement, owner=new(statement.owner), other=new(statement.other))
    source, target = new(statement.source), new(statement.target)
    return _Edge(source, statement.relation, target, new(statement.name))


def _from_dotmotif(statements: list[_Statement]) -> Rewritten:
    # An edge that is stated twice is one edge.
    edges: dict[tuple[str, str, str], _Edge] = {}
    names = {}
    for each in statements:
        if isinstance(each, _Edge):
            names[each.name] = edges.setdefault(
                (each.source, each.relation, each.target), each
            ).name
    nodes = [end for each in edges.values() for end in (each.source, each.target)]
    constraints = [_renamed(each, names) for each in statements if isinstance(each, _Constraint)]
    tests = [each for each in dict.fromkeys(constraints) if isinstance(each, _Constraint)]
    read = dict.fromkeys(name for each in tests for name in (each.owner, each.other) if name)
    if not edges or not read.keys() <= {*nodes, *names}:
        raise _NotDotMotif
    taken = {*nodes, *names}
    free = (
        name for number in range(1, 4 * _MOST_STATEMENTS) if (name := f"e{number}") not in taken
    )
    shown = {name: next(free) if name.startswith("#") else name for name in read}

    paths, joined, conditions = [], set(), []
    for edge in edges.values():
        line = f"-[{shown[edge.name]}]-" if edge.name in shown else "--"
        path = f"({edge.source}){line}{'>' * (len(edge.relation) > 1)}({edge.target})"
        if edge.relation.startswith("-"):
            paths.append(path)
            joined |= {edge.source, edge.target}
            continue
        own = [each for each in tests if edge.name in (each.owner, each.other)]
        tests = [each for each in tests if each not in own]
        inner = _pattern([path], [], [_condition(each, shown, nodes) for each in own])
        conditions.append(f"NOT EXISTS {{ {inner} }}" if own else f"NOT {inner}")
    conditions += [_condition(each, shown, nodes) for each in tests]
    note = (
        "DotMotif's -+, -| and -- are directed edges with a sign, which is left out. To ask for "
        "one, give the edge a type. An edge in either direction is (A)--(B)."
    )
    has_signs = any(each.relation[1:] not in ("", ">") for each in edges.values())
    lone = [each for each in nodes if each not in joined]
    return Rewritten("DotMotif", _pattern(paths, lone, conditions), note * has_signs)


def _condition(constraint: _Constraint, shown: Mapping[str, str], nodes: list[str]) -> str:
    def stored(owner: str, written: str) -> str:
        key = written.strip(".[] \t\n").strip("\"'")
        # An edge table's column of that name holds the types.
        is_type = key == "type" and owner not in nodes
        return f"type({shown[owner]})" if is_type else f"{shown[owner]}.{quote_name(key)}"

    left, value = stored(constraint.owner, constraint.key), constraint.value
    right = stored(constraint.other, value) if constraint.other else _literal(value)
    operator = {"==": "=", "!=": "<>"}.get(constraint.operator, constraint.operator)
    if not operator[-1].isalpha():
        return f"{left} {operator} {right}"
    whole, part = (right, left) if operator.lstrip("!") == "in" else (left, right)
    return "NOT " * operator.startswith("!") + f"{whole} CONTAINS {part}"


def _literal(written: str) -> str:
    if re.fullmatch(_NUMBER, written):
        return written.lstrip("+").rstrip(".")
    if written.lower() in ("true", "false"):
        return written.lower()
    text = written[1:-1] if written[0] in "\"'" else written
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"
