"""Decides whether a table's rows are edges, and between which of its columns."""

from dataclasses import dataclass
from itertools import combinations, product

from ...schemas.options import LoadOptions
from ...schemas.tables import find_column
from . import names
from .profiles import Key, Profile
from .references import Reference

# Words that say nothing of what an end is.
_VAGUE = names.ID_WORDS | {"name", "node", "party"}
# An edge's own attributes, though they may come in pairs as its ends do.
_ATTRIBUTES = names.SCOPES | {"currency", "type", "status", "port", "label", "format"}


@dataclass(frozen=True)
class End:
    columns: Key
    # The table that it points to, or else what the nodes are that exist only as ends.
    reference: Reference | None = None
    subject: names.Words = ()

    @property
    def side(self) -> names.Side | None:
        # The `credit` of credit_card_id may be no more than part of a table's name.
        named = self.reference.target.subject if self.reference else ()
        return names.side_of(" ".join(set(names.words(self.columns[-1])).difference(named)))


@dataclass(frozen=True)
class Ends:
    src: End
    dst: End
    why: str
    is_doubtful: bool = False


def find_ends(
    table: Profile, references: list[Reference], has_id: bool, is_target: bool
) -> Ends | None:
    """None if the rows are better taken for nodes. `is_target` if other tables point to them."""
    is_payment = bool(set(table.subject) & names.PAYMENTS)
    if is_target and not is_payment:
        return None
    known = [End(each.columns, each) for each in references if each.target is not table]
    if ends := _directed(table, known, is_payment or not has_id):
        return ends
    alike = [pair for pair in combinations(known, 2) if _target(pair[0]) is _target(pair[1])]
    if alike and (is_payment or not has_id or len(known) == 2):
        return Ends(*alike[0], "no name gives a direction, so the columns' order does", True)
    if is_target:
        return None
    if len(known) == 2 and (not has_id or len(table.header) == 3):
        why = "it links two tables" + ("" if has_id else ", and has no id of its own")
        return Ends(*_ordered(table, *known), why)
    if has_id or any(each.target is table for each in references):
        return None
    taken = {name for each in known for name in each.columns}
    free = [name for name in table.columns if names.is_id(name) and name not in taken]
    found = known + [End((name,), None, _subject(name, table)) for name in free]
    if len(found) < 2:
        return None
    first, second = sorted(found[:2], key=lambda end: table.header.index(end.columns[0]))
    why = "it has no id of its own, and these are the first columns that name other things"
    return Ends(*_ordered(table, first, second), why, True)


def _directed(table: Profile, known: list[End], is_event: bool) -> Ends | None:
    why = "the names of its ends give the direction"
    pairs = list(product(known, known))
    opposite = [pair for pair in pairs if (pair[0].side, pair[1].side) == ("src", "dst")]
    if opposite:
        return Ends(*max(opposite, key=lambda pair: _weight(pair[0].columns[-1], table)), why)
    for src, dst in pairs:
        sides = (src.side, dst.side)
        if _target(src) is _target(dst) and sides in (("src", None), (None, "dst")):
            plain = (dst if dst.side is None else src).reference
            if is_event or (plain and not plain.role):
                return Ends(src, dst, "the name of one end gives the direction")
    if (columns := _named_pair(table)) is None:
        return None
    # The other end is of the same kind, though none of its values may be in that table.
    lasts = [each[-1] for each in columns]
    if found := next((end.reference for end in known if end.columns[-1] in lasts), None):
        if len(columns[0]) < len(found.key):
            return None
        src, dst = (End(each[-len(found.key) :], found) for each in columns)
        return Ends(src, dst, why)
    subject = _subject(columns[0][-1], table)
    return Ends(End(columns[0], None, subject), End(columns[1], None, subject), why)


def _named_pair(table: Profile) -> tuple[Key, Key] | None:
    """Two columns that are named as a source and a target, each after its bank if it has one."""
    sides = [[name for name in table.columns if names.side_of(name) == s] for s in ("src", "dst")]
    pairs = [(a, b) for a, b in product(*sides) if names.stem_of(a) == names.stem_of(b)]
    pairs = [pair for pair in pairs if names.words(pair[0]) != ("start",)]
    usual = [find_column(list(table.columns), role, LoadOptions(), "") for role in ("src", "dst")]
    if usual[0] and usual[1] and usual[0] != usual[1]:
        pairs.insert(0, (usual[0], usual[1]))
    scopes = [pair for pair in pairs if names.is_scope(pair[0])][:1]
    proper = [pair for pair in pairs if not set(names.nouns(pair[0])[-1:]) & _ATTRIBUTES]
    proper = [pair for pair in proper if pair not in scopes] or scopes
    if not proper:
        return None
    best = max(proper, key=lambda pair: _weight(pair[0], table))
    src, dst = zip(*dict.fromkeys([*scopes, best]), strict=True)
    return src, dst


def _weight(column: str, table: Profile) -> tuple[bool, int]:
    """Accounts and ids make better ends than the names or countries beside them."""
    stem = names.stem_of(column)
    is_key = not stem or "account" in stem or names.is_id(column)
    return is_key, len(table.sample((column,)))


def _subject(column: str, table: Profile) -> names.Words:
    said = tuple(
        word for word in names.stem_of(column) if word not in _VAGUE and not word.isdigit()
    )
    has_money = any({"amount", "amt"} & set(names.words(name)) for name in table.header)
    return said or (("account",) if has_money or set(table.subject) & names.PAYMENTS else ("node",))


def _target(end: End) -> Profile | None:
    return end.reference.target if end.reference else None


def _ordered(table: Profile, first: End, second: End) -> tuple[End, End]:
    """By the name of an end or of the table, else from a person, else as the columns stand."""

    def lateness(end: End) -> tuple[int, bool, bool]:
        subject = end.reference.target.subject if end.reference else end.subject
        side = {"src": 0, None: 1, "dst": 2}[end.side]
        return side, table.subject[: len(subject)] != subject, subject[-1] not in names.PEOPLE

    return (second, first) if lateness(second) < lateness(first) else (first, second)
