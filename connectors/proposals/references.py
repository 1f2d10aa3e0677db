"""Finds the columns that hold another table's key.

Values alone are evidence only if they are distinctive. Small whole numbers are in every table's
key, so there the column's name decides, or else the role that it names.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import product

from . import names
from .keys import Candidate
from .names import Words
from .profiles import Key, Overlaps, Profile

# The share of its values that a key must have, if a column's name does not say where it points.
_MOST = 0.9
# The same for the ends of edges, which often lie outside: payments also go to other banks.
_MANY = 0.5
_ROLES = names.OWN_ROLES | names.PERSON_ROLES


class Evidence(IntEnum):
    ROLE = 1
    PART_OF_NAME = 2
    VALUES = 3
    NAME = 4
    DECLARED = 5


@dataclass(frozen=True)
class Reference:
    table: Profile
    columns: Key
    target: Profile
    key: Key
    evidence: Evidence
    share: float = 1.0
    # The words of the column's name that name neither the target nor its key.
    role: Words = ()
    # Other tables that it fits as well.
    rivals: tuple[Profile, ...] = ()


def find_references(keys: dict[Profile, list[Candidate]]) -> list[Reference]:
    """Each column is in at most one, unless the database declares more."""
    overlaps = Overlaps(list(keys))
    chosen: list[Reference] = []
    for table, own in keys.items():
        kept = list(_declared(table))
        ids = {each.key for each in own[:1] if each.is_own}
        found = [
            reference
            for target, candidates in keys.items()
            for place, each in enumerate(candidates)
            for reference in _references(table, target, each.key, place == 0, overlaps)
            if reference.columns not in ids and _is_possible(reference, own)
            if not each.is_borrowed or _names_table(reference.columns[-1], target)
        ]
        found.sort(key=_rank, reverse=True)
        for best in found:
            if all(set(best.columns).isdisjoint(each.columns) for each in kept):
                kept.append(replace(best, rivals=_rivals(best, found)))
        chosen += sorted(kept, key=lambda each: table.header.index(each.columns[0]))
    return chosen


def _declared(table: Profile) -> Iterator[Reference]:
    for each in table.foreign_keys:
        if len(key := each.key or each.target.primary_key) == len(each.columns):
            first, *others = (_role(name, each.target, key) for name in each.columns)
            role = tuple(word for word in first if all(word in other for other in others))
            yield Reference(table, each.columns, each.target, key, Evidence.DECLARED, role=role)


def _references(
    table: Profile, target: Profile, key: Key, is_first: bool, overlaps: Overlaps
) -> Iterator[Reference]:
    usable = [name for name in table.columns if not names.is_measure(name)]
    usable = [name for name in usable if table is not target or name not in key[-1:]]

    def fits(name: str, part: str) -> bool:
        is_named = len(key) == 1 or _is_part(name, part, target)
        return is_named and (not table.rows or overlaps.share(table, (name,), target, (part,)) > 0)

    for columns in product(*([name for name in usable if fits(name, part)] for part in key)):
        roles = [_role(name, target, key) for name in columns]
        # One bank may serve both ends, so a part may be without the role.
        if len(set(columns)) < len(key) or not set(roles) <= {roles[-1], ()}:
            continue
        share = overlaps.share(table, columns, target, key)
        found = Reference(table, columns, target, key, Evidence.NAME, share, roles[-1])
        if (evidence := _evidence(found, is_first)) is None:
            continue
        if evidence == Evidence.ROLE and names.side_of(columns[0]):
            # Both ends should get the same table.
            ends = [name for name in usable if names.side_of(name) and _is_bare(name)]
            share = min([share, *(overlaps.share(table, (name,), target, key) for name in ends)])
        yield replace(found, evidence=evidence, share=share)


def _evidence(found: Reference, is_first: bool) -> Evidence | None:
    column, target, key, share = found.columns[-1], found.target, found.key, found.share
    said, is_end = set(names.words(column)), names.side_of(column) is not None
    is_end = is_end and names.words(column) not in (("start",), ("end",))
    if len(key) > 1 or _names_target(column, target, key[0]):
        # Two tables may both have postal codes, and share a few.
        if not (is_first or is_end or _names_table(column, target)):
            return Evidence.NAME if share >= _MOST else None
        is_plain = is_end or names.is_id(column) or not found.role
        is_enough = share >= _MANY or (is_plain and share > 0) or not found.table.rows
        return Evidence.NAME if is_enough else None
    if target.is_distinctive(key):
        is_pointer = is_end or names.is_id(column) or bool(said & _ROLES)
        if share >= (_MANY if is_pointer else _MOST) or (is_end and share > 0):
            return Evidence.VALUES if is_first or is_end or said & _ROLES else None
    if not is_first or share < (_MANY if is_end else _MOST):
        return None
    last = target.subject[-1]
    begins = any(len(word) > 3 and word != last and last.startswith(word) for word in said)
    if begins and found.table is not target:
        return Evidence.PART_OF_NAME
    is_bare_end = is_end and _is_bare(column)
    is_role = said & _ROLES and (said <= _ROLES or names.is_id(column) or said & {"by", "to"})
    return Evidence.ROLE if is_bare_end or (is_role and _suits(found)) else None


def _is_bare(end: str) -> bool:
    return set(names.stem_of(end)) <= names.ID_WORDS | {"node", "party"}


def _names_table(column: str, table: Profile) -> bool:
    return names.without(names.nouns(column), table.subject) is not None


def _names_target(column: str, target: Profile, key: str) -> bool:
    """As `from_account` and `account_no` do, but not `account_type`."""
    said, of_key = names.nouns(column), names.nouns(key)
    runs = [target.subject]
    if set(of_key) - names.ID_WORDS - names.HANDLES:
        runs += [of_key, tuple(word for word in of_key if word not in names.ID_WORDS)]
    if names.is_id(column) and len(target.subject) > 1 and set(of_key) <= names.ID_WORDS:
        runs += [target.subject[-1:]]
    allowed = names.ID_WORDS | names.SOURCES | names.TARGETS | {*of_key, "a", "b"}
    around = filter(None, (names.without(said, run) for run in runs))
    return any(all(word in allowed or word.isdigit() for word in after) for _, after in around)


def _is_part(column: str, part: str, target: Profile) -> bool:
    """Whether the column is named for that part of a composite key."""
    said, wanted = set(names.stem_of(column)), set(names.nouns(part))
    if (said | wanted) & names.SCOPES:
        return bool(said & wanted & names.SCOPES)
    specific = wanted - names.ID_WORDS - set(target.subject)
    return bool(said & (specific or wanted | set(target.subject)))


def _role(column: str, target: Profile, key: Key) -> Words:
    known = {*target.subject, "".join(target.subject), *names.ID_WORDS}
    known |= {word for part in key for word in names.nouns(part)}
    both = zip(names.words(column), names.nouns(column), strict=True)
    return tuple(word for word, noun in both if noun not in known)


def _is_possible(found: Reference, own: list[Candidate]) -> bool:
    """Two tables with the same unique column would each point to the other."""
    if found.table is found.target:
        return bool(found.role) and (found.evidence > Evidence.ROLE or _suits(found) > 0)
    is_unique = any(each.key == found.columns for each in own)
    return not is_unique or bool(found.role) or _names_table(found.columns[-1], found.target)


def _suits(found: Reference) -> int:
    """How well the target suits the role, from 0 to 3."""
    said, kind = set(names.words(found.columns[-1])), found.target.subject[-1]
    if said & names.STAFF_ROLES and kind in names.STAFF:
        return 3
    if said & names.OWN_ROLES:
        return 2 * (found.target is found.table)
    if said & names.PERSON_ROLES:
        return int(kind in names.PEOPLE)
    if found.target is found.table:
        return 0
    return int(
        kind == "account" if set(found.table.subject) & names.PAYMENTS else kind in names.PEOPLE
    )


def _rank(found: Reference) -> tuple[float, ...]:
    is_named = found.evidence == Evidence.NAME
    return (
        found.evidence,
        len(found.key) * (found.share >= _MANY),
        # `account_type_id` names account types more fully than it does types.
        -len(found.role) if is_named and len(found.key) == 1 else _suits(found),
        found.share,
        _names_table(found.columns[-1], found.target),
        # Of two parts that fit, the one with the role.
        sum(names.side_of(name) is not None for name in found.columns),
        -found.target.rows,
    )


def _rivals(best: Reference, found: list[Reference]) -> tuple[Profile, ...]:
    depth = 5 if best.evidence == Evidence.NAME else 2
    equal = (each for each in found if _rank(each)[:depth] == _rank(best)[:depth])
    targets = (each.target for each in equal if each.columns == best.columns)
    return tuple(dict.fromkeys(each for each in targets if each is not best.target))
