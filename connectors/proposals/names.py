"""What the names of tables and columns say, and the labels and types that they give."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

Words = tuple[str, ...]
Side = Literal["src", "dst"]


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


ID_WORDS = _set("id key no nr num nbr number code uuid guid ref pk fk sk iban sku hash")
# Columns that may be what other tables know a row by, though it has an id.
HANDLES = _set("name email login username handle address iata icao symbol isbn phone")
# A number is often unique only within one of these.
SCOPES = _set("bank branch sort routing bic swift institution tenant chain")
MEASURES = _set(
    "amount amt balance price cost total sum count cnt qty quantity unit units age year month day "
    "date time timestamp step score rating weight value size length rate level valid fee duration"
)
SOURCES = _set(
    "from src source sender sending orig origin originator originating payer payor debtor debit "
    "remitter ordering caller follower citing departure lender start von absender origen"
)
TARGETS = _set(
    "to dst dest destination target tgt receiver receiving recipient beneficiary bene benef payee "
    "creditor credit counter counterparty callee followee followed following cited arrival "
    "borrower end nach empfaenger empfänger destino"
)
# Roles that point to a row of the same table, to staff, and to any kind of person.
OWN_ROLES = _set("parent manager mgr boss supervisor reports mentor referrer referred reply spouse")
STAFF_ROLES = _set("manager mgr rep agent assignee assigned approver approved")
PERSON_ROLES = STAFF_ROLES | _set("owner holder author creator buyer seller friend by")
STAFF = _set("employee staff worker user")
PEOPLE = STAFF | _set("person customer client member party")
PAYMENTS = _set("payment transfer transaction tx txn tran trans wire remittance")

_SHORT = {
    "acct": "account", "acc": "account", "cust": "customer", "emp": "employee", "tx": "transaction",
    "txn": "transaction", "trx": "transaction", "trans": "transaction", "dept": "department",
    "prod": "product", "addr": "address", "pmt": "payment", "usr": "user",
}  # fmt: skip
_IRREGULAR = {
    "people": "person", "children": "child", "men": "man", "women": "woman", "movies": "movie",
    "shelves": "shelf", "vertices": "vertex", "indices": "index", "statuses": "status",
    "buses": "bus", "cookies": "cookie", "caches": "cache", "aliases": "alias",
}  # fmt: skip
_UNCHANGED = _set("series species news trans knows follows likes owns holds cites contains has is")
_UNCHANGED |= _set("works lives reports belongs manages pays uses was")
_PREFIXES = _set("tbl dim fact stg raw")
_PREPOSITIONS = _set("by to of in at via for with on from")
_JOINED = re.compile(
    r"(from|src|dst|source|target|sender|receiver|to(?=acc|id$|node|addr|bank|user))?"
    r"(.*?)((?<=...)(?<!val)(?<!pa)(?<!liqu)(?<!ybr)(?<!ndro)id|(?<=....)key)?"
)


@lru_cache(maxsize=4096)
def words(name: str) -> Words:
    """`fromAccountID`, `FROM_ACCOUNT_ID` and `fromaccountid` all give from, account, id."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    parts = re.findall(r"[^\W\d_]+|\d+", spaced.lower())
    return tuple(piece for part in parts for piece in _split(part))


def _split(word: str) -> Words:
    found = _JOINED.fullmatch(word)
    if found is None or (found[1] and len(found[2]) == 1):
        return (word,)
    return tuple(filter(None, found.groups()))


def singular(word: str) -> str:
    if word in _IRREGULAR or word in _UNCHANGED:
        return _IRREGULAR.get(word, word)
    if word.endswith("ies") and len(word) > 4:
        return word[:-3] + "y"
    if word.endswith(("sses", "ches", "shes", "xes")):
        return word[:-2]
    return word if word.endswith(("ss", "us", "is")) or len(word) < 3 else word.removesuffix("s")


def nouns(name: str) -> Words:
    """The words in the form in which they are compared."""
    return tuple(_SHORT.get(each, each) for each in map(singular, words(name)))


def subject(table: str) -> Words:
    """What one row of the table is."""
    said = words(table)
    said = said[1:] if len(said) > 1 and said[0] in _PREFIXES else said
    return (*said[:-1], singular(said[-1])) if said else ("row",)


def without_shared(tables: list[str]) -> list[str]:
    """The names without the words that all begin or end with, as in `shop_orders_export`."""
    said = [words(name) for name in tables]
    for kept, place in ((slice(1, None), 0), (slice(-1), -1)):
        while len(said) > 1 and min(map(len, said)) > 1 and len({s[place] for s in said}) == 1:
            said = [each[kept] for each in said]
    is_short = not any(word.isdigit() for each in said for word in each[:1])
    return [" ".join(each) for each in said] if is_short else tables


def side_of(column: str) -> Side | None:
    said = set(words(column))
    if said & MEASURES or bool(said & SOURCES) == bool(said & TARGETS):
        return None
    return "src" if said & SOURCES else "dst"


def stem_of(column: str) -> Words:
    """Without what says which end it is."""
    return tuple(each for each in nouns(column) if each not in SOURCES | TARGETS)


def is_id(column: str) -> bool:
    said = words(column)
    return bool(said) and bool(set(said[-2:] if said[-1].isdigit() else said[-1:]) & ID_WORDS)


def is_scope(column: str) -> bool:
    return bool(set(words(column)) & SCOPES)


def is_measure(column: str) -> bool:
    said = words(column)
    counts = len(said) > 1 and said[0] in ("n", "num", "no", "number")
    return not is_id(column) and (counts or bool(set(said) & MEASURES))


def without(said: Words, run: Words) -> tuple[Words, Words] | None:
    """What stands before and after the run of words, however it is split. None if absent."""
    for start in range(len(said)):
        for end in range(start + 1, len(said) + 1):
            if "".join(said[start:end]) == "".join(run):
                return said[:start], said[end:]
    return None


def label_of(said: Sequence[str]) -> str:
    label = "".join(word.capitalize() for word in said)
    return label if label.isidentifier() else f"Table{label}"


def type_of(said: Sequence[str]) -> str:
    kind = "_".join(said).upper()
    return kind if kind.isidentifier() else f"TABLE_{kind}"


def type_of_reference(role: Words, label: str) -> str:
    """REPORTS_TO, HAS_OWNER, FROM_ACCOUNT, or without a role HAS_CUSTOMER."""
    if len(role) == 1 and role[0] in _PREPOSITIONS:
        return type_of((*role, *words(label)))
    if role and role[-1] in _PREPOSITIONS:
        return type_of(role)
    return type_of(("has", *(role or words(label))))


def type_of_table(table: str, src: str, dst: str) -> str:
    """`person_knows_person` gives KNOWS, and `employee_territories` gives HAS_TERRITORY."""
    said = subject(table)
    compared = nouns(" ".join(said))
    for first, last in ((src, dst), (dst, src)):
        before, after = nouns(first), nouns(last)
        if compared[: len(before)] == before and compared[len(before) :][-len(after) :] == after:
            middle = said[len(before) : -len(after)]
            return type_of(middle if middle and middle != ("to",) else ("has", *words(dst)))
    return type_of(said)
