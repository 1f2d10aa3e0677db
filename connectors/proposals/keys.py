"""The columns that may tell a table's rows apart."""

from dataclasses import dataclass
from itertools import combinations

from . import names
from .profiles import Key, Profile

# A key of several columns is looked for among so many of the first.
_LEADING = 5


@dataclass(frozen=True)
class Candidate:
    key: Key
    why: str
    # Whether it is the table's own id. Any other counts only if something points to it.
    is_own: bool = False
    # Whether it is named for another table, as in a table with further columns for its rows.
    is_borrowed: bool = False


def candidates(table: Profile, tables: list[Profile]) -> list[Candidate]:
    """The likeliest first."""
    usable = [name for name in table.columns if not names.is_measure(name)]
    plain = [name for name in usable if names.side_of(name) is None]
    foreign = {name for name in plain if _names_another(name, table, tables)}
    foreign |= {name for each in table.foreign_keys for name in each.columns}
    own = [name for name in usable if _names_itself(name, table)]
    own.sort(key=lambda name: names.words(name)[-1] != "id")
    found = []
    if table.primary_key:
        is_own = not foreign.issuperset(table.primary_key)
        found.append(Candidate(table.primary_key, "is the declared primary key", is_own))
    first = [name for name in table.header[:1] if name in plain and name not in foreign]
    others = [name for name in plain if names.is_id(name) or set(names.words(name)) & names.HANDLES]
    scopes = [name for name in plain if names.is_scope(name) and name not in own]
    scopes.sort(key=lambda name: not names.is_id(name))
    for name in dict.fromkeys([*own, *first, *others]):
        is_own = name in own or (name in first and names.is_id(name))
        if table.is_unique((name,)):
            why = "is named like an id, and unique" if is_own else "is unique"
            found.append(Candidate((name,), why, is_own, name in foreign and not is_own))
        # A number may be unique by luck, while those who point to it also name its bank.
        for scope in scopes[:1] if name not in scopes and name in own + others else ():
            if table.is_unique((scope, name)):
                found.append(Candidate((scope, name), "is unique", name in own))
    if not any(each.is_own for each in found) and (key := _composite(table, plain[:_LEADING])):
        found.append(Candidate(key, "is unique"))
    if not table.primary_key:
        found.sort(key=lambda each: not each.is_own)
    distinct: dict[frozenset[str], Candidate] = {}
    for each in found:
        distinct.setdefault(frozenset(each.key), each)
    return list(distinct.values())


def repeated_id(table: Profile) -> str | None:
    """A column that is named like the table's id, but cannot be its key."""
    named = (name for name in table.columns if _names_itself(name, table))
    return next((name for name in named if not table.is_unique((name,))), None)


def _composite(table: Profile, columns: list[str]) -> Key | None:
    repeating = [name for name in columns if not table.is_unique((name,))]
    keys = (key for size in (2, 3) for key in combinations(repeating, size))
    return next(filter(table.is_unique, keys), None)


def _thing(column: str) -> str:
    return "".join(word for word in names.nouns(column) if word not in names.ID_WORDS)


def _names_itself(column: str, table: Profile) -> bool:
    """Such as `id`, `number`, `account` or `acct_no` in accounts."""
    thing, whole = _thing(column), "".join(table.subject)
    if not thing:
        return bool(names.words(column))
    is_short = names.is_id(column) and len(table.subject) == 1 and whole.startswith(thing)
    return thing == whole or is_short


def _names_another(column: str, table: Profile, tables: list[Profile]) -> bool:
    thing = _thing(column)
    return any(thing == "".join(each.subject) for each in tables if each.subject != table.subject)
