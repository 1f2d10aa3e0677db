"""Writes terms back as text, for plans and warnings."""

from ...schemas.listed import ListedGraph
from .expressions import PRECEDENCE
from .tree import Edge, Element, Path, Pattern, Quantified, Term

_LABEL_JOINERS = {"and": "&", "or": "|"}


def quote_name(name: str) -> str:
    return name if name.isidentifier() else "`" + name.replace("`", "``") + "`"


def as_text(pattern: str | ListedGraph) -> str:
    """A pattern graph as pattern text."""
    if isinstance(pattern, str):
        return pattern
    names = [quote_name(str(each)) for each in pattern.ids]
    nodes = (
        f"({name}{''.join(':' + quote_name(label) for label in labels)})"
        for name, labels in zip(names, pattern.labels, strict=True)
    )
    lines = (f"-[:{quote_name(kind)}]-" if kind else "--" for kind in pattern.types)
    edges = (
        f"({names[s]}){line}{'>' * pattern.directed}({names[t]})"
        for s, t, line in zip(pattern.sources, pattern.targets, lines, strict=True)
    )
    return ", ".join([*nodes, *edges])


def unparse(term: Term, outer: int = -1) -> str:
    """In brackets, if it binds no tighter than the operator around it."""
    precedence = PRECEDENCE.get(term.operator)
    if precedence is None:
        return _atom(term)
    first = term.operands[0]
    if term.operator == "not" and first.operator == "=":
        text = " <> ".join(unparse(operand, PRECEDENCE["="]) for operand in first.operands)
    elif term.operator == "is null":
        text = f"{unparse(first, precedence)} IS NULL"
    elif len(term.operands) == 1:
        text = (
            f"NOT {unparse(first, precedence)}" if term.operator == "not" else f"-{_tight(first)}"
        )
    else:
        rest = [unparse(operand, precedence) for operand in term.operands[1:]]
        text = f" {term.operator.upper()} ".join([unparse(first, precedence - 1), *rest])
    return f"({text})" if precedence <= outer else text


def _tight(term: Term) -> str:
    return unparse(term, PRECEDENCE["sign"])


def _atom(term: Term) -> str:
    operands = term.operands
    listed = ", ".join(map(unparse, operands))
    match term.operator:
        case "literal":
            kind, value = term.value[:2]
            if value is None or kind is bool:
                return "null" if value is None else str(value).lower()
            return repr(value) if kind is str else str(value)
        case "aggregate":
            return f"{term.value[0]}({'DISTINCT ' * term.value[1]}{listed or '*'})"
        case "identity":
            return listed
        case "comprehension" | "all" | "any" | "none" | "single":
            items, test, *result = map(unparse, operands)
            inside = f"{quote_name(term.value[0])} IN {items}" + f" WHERE {test}" * (test != "true")
            return f"[{inside} | {result[0]}]" if result else f"{term.operator}({inside})"
        case "reduce":
            (total, item), (first, items, step) = (
                map(quote_name, term.value),
                map(unparse, operands),
            )
            return f"reduce({total} = {first}, {item} IN {items} | {step})"
        case "[..]":
            end = unparse(operands[2]).removeprefix(str(2**63 - 1))
            return f"{_tight(operands[0])}[{unparse(operands[1])}..{end}]"
        case "collect":
            return f"[{unparse_pattern(term.value)} | {listed}]"
        case "subquery":
            return f"{term.value[0].upper()} {{ ... }}"
        case "variable":
            return quote_name(term.value) if isinstance(term.value, str) else "_"
        case "parameter":
            return "$" + quote_name(term.value)
        case "property":
            return f"{_tight(operands[0])}.{quote_name(term.value)}"
        case "has labels":
            return f"{_tight(operands[0])}:{unparse_labels(term.value)}"
        case "[]":
            return f"{_tight(operands[0])}[{unparse(operands[1])}]"
        case "call" if term.value == "normalize":
            return f"normalize({unparse(operands[0])}, {operands[1].value[1]})"
        case "call":
            return f"{term.value}({listed})"
        case "list":
            return f"[{listed}]"
        case "map":
            return f"{{{listed}}}"
        case "entry":
            return f"{quote_name(term.value)}: {listed}"
        case "case":
            pairs = zip(operands[::2], operands[1::2], strict=False)
            whens = " ".join(f"WHEN {unparse(test)} THEN {unparse(then)}" for test, then in pairs)
            return f"CASE {whens} ELSE {unparse(operands[-1])} END"
        case "path":
            return unparse_pattern(term.value)
    return f"{term.operator.upper()} {{ {unparse_pattern(term.value)} }}"


def unparse_labels(term: Term, nested: bool = False) -> str:
    if term.operator == "not":
        return "!" + unparse_labels(term.operands[0], nested=True)
    if term.operator not in _LABEL_JOINERS:
        return quote_name(term.value) if term.operator == "label" else "%"
    text = _LABEL_JOINERS[term.operator].join(
        unparse_labels(part, nested=True) for part in term.operands
    )
    return f"({text})" if nested else text


def _where(condition: Term | None) -> str:
    return "" if condition is None else f" WHERE {unparse(condition)}"


def _filler(element: Element, hops: str = "") -> str:
    name = "" if element.name is None else quote_name(element.name)
    labels = "" if element.labels is None else ":" + unparse_labels(element.labels)
    properties = "" if element.properties is None else " " + unparse(element.properties)
    return (name + labels + hops + properties + _where(element.condition)).strip()


def _edge(edge: Edge, hops: str = "") -> str:
    inside = _filler(edge, hops)
    line = f"-[{inside}]-" if inside else "--"
    return {"left": f"<{line}", "right": f"{line}>", "either": line}[edge.direction]


def _link(link: Edge | Quantified) -> str:
    if isinstance(link, Edge):
        return _edge(link)
    most = "" if link.most is None else link.most
    if link.edge is not None:
        return _edge(link.edge, f"*{link.least}..{most}")
    return f"({_chain(link.body)}{_where(link.body.condition)}){{{link.least},{most}}}"


def _chain(path: Path) -> str:
    hops = zip(path.edges, path.nodes[1:], strict=True)
    return f"({_filler(path.nodes[0])})" + "".join(f"{_link(e)}({_filler(n)})" for e, n in hops)


def unparse_path(path: Path) -> str:
    """Without its name."""
    selector = path.selector
    words = [
        f"SHORTEST {unparse(selector.count)}" if selector else None,
        path.mode and path.mode.upper(),
        "GROUPS" if selector and selector.of_lengths else None,
        f"({_chain(path)}{_where(path.condition)})" if path.condition else _chain(path),
    ]
    return " ".join(filter(None, words))


def unparse_pattern(pattern: Pattern) -> str:
    return ", ".join(map(unparse_path, pattern.paths)) + _where(pattern.condition)
