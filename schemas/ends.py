"""The names that people give to the two ends of an edge. Case and separators do not count."""

import re
from collections.abc import Iterable

# Ends go in pairs, so that a column `source` does not pair up with `to`. The first is ours.
PLAIN_ENDS = [
    (f"{source}{suffix}", f"{target}{suffix}")
    for suffix in ("", "id", "node", "nodeid")
    for source, target in [
        *(("src", "dst"), ("source", "target"), ("from", "to")),
        *(("source", "destination"), ("src", "dest"), ("sender", "receiver")),
    ]
] + [("startid", "endid"), ("node1", "node2"), ("id1", "id2")]

_SOURCE = "source|src|from|sender|sending|originator|origin|orig|payer|debtor|debit|start|caller"
_TARGET = (
    "target|tgt|dst|destination|dest|to|receiver|receiving|recipient|beneficiary|bene|payee"
    "|creditor|credit|end|callee"
)
# These are ends only with a noun: alone they are mostly amounts and times.
_NEED_A_NOUN = ("debit", "credit", "start", "end")
# What can be a node. `from_date` and `src_bytes` are no ends.
_NOUN = (
    "(?:account|acct|acc|iban|address|addr|wallet|card|user|customer|client|person|party|entity"
    "|company|node|vertex|ip|host|station|stop|airport|email|phone|gene|protein|page|url)?"
    "(?:id|key|name|number|num|no|code)?"
)
_BANK = "(?:bank|bic|swift|institution)(?:id|name|number|code)?"


def folded(name: str) -> str:
    return re.sub(r"[-_ ~.]", "", name.casefold())


def end_of(name: str, noun: str = _NOUN) -> tuple[str, str] | None:
    """`src` or `dst`, and the noun, for a name such as from_account or nameDest."""
    for role, words in (("src", _SOURCE), ("dst", _TARGET)):
        forms = rf"(?:{words})({noun})|({noun})(?:{words})"
        if folded(name) not in _NEED_A_NOUN and (found := re.fullmatch(forms, folded(name))):
            return role, found[1] or found[2] or ""
    return None


def qualified_ends(names: Iterable[str], noun: str = _NOUN) -> list[tuple[str, str]]:
    """The pairs of a source and a target with the same noun."""
    ends = {name: end for name in names if (end := end_of(name, noun))}
    return [
        (source, target)
        for source, (role, own) in ends.items()
        for target, other in ends.items()
        if role == "src" and other == ("dst", own)
    ]


def banks_of_ends(names: Iterable[str]) -> tuple[str, str] | None:
    """An account's number need only be unique within its bank."""
    return next(iter(qualified_ends(names, _BANK)), None)


def without_end(name: str) -> str:
    """`account` for from_account."""
    words = rf"(?i:{_SOURCE}|{_TARGET})"
    return re.sub(rf"^{words}(?:[-_ .]+|(?=[A-Z])|$)|(?:[-_ .]+|(?=[A-Z])){words}$", "", name)


def told_apart(names: list[str]) -> list[str]:
    """Repeats in a header get the From or To of the column before them, or else a number."""
    result = list(names)
    by_name: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        by_name.setdefault(name, []).append(place)
    for name, places in by_name.items():
        if len(places) == 1:
            continue
        sides = [re.match(r"(?i)(?:from|to)[-_ ]", names[at - 1] if at else "") for at in places]
        sided = [side[0] + name for side in sides if side]
        if len({*sided} - by_name.keys()) == len(places):
            result = [sided.pop(0) if each == name else each for each in result]
            continue
        number = 0
        for place in places[1:]:
            while f"{name}_{(number := number + 1)}" in by_name:
                pass
            result[place] = f"{name}_{number}"
    return result
