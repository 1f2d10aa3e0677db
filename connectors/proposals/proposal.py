"""Puts keys, references and ends together into a mapping, with the evidence for each guess."""

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from ...schemas.errors import plural
from ...schemas.options import LoadOptions
from ...schemas.tables import find_column
from . import names
from .ends import End, Ends, find_ends
from .keys import Candidate, candidates, repeated_id
from .profiles import BAD_ROWS, Key, Profile, count_found
from .references import Evidence, Reference, find_references

_EVIDENCE = {
    Evidence.DECLARED: "the database declares it",
    Evidence.NAME: "the names agree",
    Evidence.VALUES: "the values agree",
    Evidence.PART_OF_NAME: "the names are only alike",
    Evidence.ROLE: "the name is only that of a role",
}
# A few values that agree may do so by chance.
_FEWEST_VALUES = 3
# Such a name says nothing of the edges, so a column may have their types.
_ANY_EDGES = ("edge", "link", "relation", "relationship", "rel")
# In fewer rows, a column may be unique by chance.
_FEWEST_ROWS = 20


@dataclass(frozen=True)
class Guess:
    text: str
    is_doubtful: bool = False

    def __str__(self) -> str:
        # Names come from files, and must neither end a comment nor steer a terminal.
        text = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in self.text)
        return f"CHECK: {text}" if self.is_doubtful else text


@dataclass(frozen=True)
class Entry:
    """One table of the mapping."""

    keys: dict[str, Any]
    guesses: list[Guess]
    rows: int


@dataclass
class Proposal:
    # The keys that stand beside the tables.
    graph: dict[str, Any] = field(default_factory=dict)
    nodes: list[Entry] = field(default_factory=list)
    edges: list[Entry] = field(default_factory=list)
    # About what is not in the mapping.
    notes: list[Guess] = field(default_factory=list)

    def pass_over(self, table: Profile, rows: int, cause: str) -> None:
        if rows:
            self.graph["bad_rows"] = BAD_ROWS
            text = f"In {plural(rows, 'row')} of {table.title}, {cause}."
            self.notes.append(
                Guess(f"{text} Such rows are passed over, and go to {BAD_ROWS}.", True)
            )


def propose(tables: list[Profile]) -> Proposal:
    proposal = _Proposer(tables).proposal()
    for one, other in combinations(tables, 2):
        if one.header == other.header and (one.subject == other.subject or len(one.header) > 3):
            text = f"{one.title} and {other.title} have the same columns, but are read apart."
            proposal.notes.append(Guess(f"{text} If one is a copy, take it out.", True))
    return proposal


class _Proposer:
    def __init__(self, tables: list[Profile]) -> None:
        self.tables = tables
        options = {table: candidates(table, tables) for table in tables}
        self.references = find_references(options)
        self.ends: dict[Profile, Ends] = {}
        self.keys: dict[Profile, Candidate] = {}
        for table in tables:
            incoming = [each for each in self.references if each.target is table]
            options[table] = [self._reviewed(table, each) for each in options[table]]
            has_id = any(each.is_own for each in options[table])
            is_target = any(each.table is not table for each in incoming)
            if ends := find_ends(table, self._outgoing(table), has_id, is_target):
                self.ends[table] = ends
                incoming, options[table] = [], [each for each in options[table] if each.is_own]
            if key := _chosen_key(options[table], incoming):
                self.keys[table] = key
        self.labels: dict[Profile | names.Words, str] = {}
        for table in tables:
            if table in self.keys and table not in self.ends:
                self._label(table)

    def proposal(self) -> Proposal:
        result = Proposal()
        for table in self.tables:
            usable = list(filter(self._is_usable, self._outgoing(table)))
            ends = self.ends.get(table)
            if ends and all(self._is_usable(end.reference) for end in (ends.src, ends.dst)):
                result.edges.append(self._edges(table, ends))
                gaps = table.nulls(ends.src.columns + ends.dst.columns)
                result.pass_over(table, gaps, "an end is missing")
                usable = [
                    each for each in usable if each in (ends.src.reference, ends.dst.reference)
                ]
            elif table in self.labels:
                result.nodes.append(self._nodes(table))
                result.edges += map(self._foreign_key, usable)
            else:
                why = "no columns tell its rows apart, and no two are the ends of edges"
                result.notes.append(Guess(f"{table.title} is left out: {why}.", True))
                continue
            result.pass_over(table, table.ragged_rows, "the values do not fit the header")
            result.notes += self._unused(table, usable)
        return result

    def _outgoing(self, table: Profile) -> list[Reference]:
        return [each for each in self.references if each.table is table]

    def _reviewed(self, table: Profile, option: Candidate) -> Candidate:
        """A first column may be named for another table, and yet point to none."""
        is_first = option.key == tuple(table.header[:1]) and names.is_id(option.key[0])
        is_free = all(each.columns != option.key for each in self._outgoing(table))
        is_own = is_first and is_free and table.rows >= _FEWEST_ROWS
        return replace(option, is_own=True) if is_own else option

    def _is_usable(self, found: Reference | None) -> bool:
        return found is None or (
            found.target in self.labels and set(self.keys[found.target].key) == set(found.key)
        )

    def _label(self, owner: Profile | names.Words) -> str:
        """Keys belong to their label, so no two tables share one."""
        if owner not in self.labels:
            label = names.label_of(
                names.subject(owner.name) if isinstance(owner, Profile) else owner
            )
            spare = (label, *(f"{label}{n + 2}" for n in range(len(self.labels))))
            self.labels[owner] = next(each for each in spare if each not in self.labels.values())
        return self.labels[owner]

    def _nodes(self, table: Profile) -> Entry:
        label, key = self.labels[table], self.keys[table]
        linked = [each for each in self.references if table in (each.table, each.target)]
        is_sure = key.is_own or any(each.target is table for each in linked)
        text = f"{table.title} holds {label} nodes ({plural(table.rows, 'row')})."
        guesses = [Guess(f"{text} The key, {_shown(key.key)}, {key.why}.", not is_sure)]
        if (repeated := repeated_id(table)) and repeated not in key.key:
            guesses.append(Guess(f"Its column {repeated} has repeats or gaps, so is no key.", True))
        if not linked:
            guesses.append(Guess(f"Nothing links {table.title} to another table.", True))
        if table.location.get("header") is False:
            guesses.append(Guess("It seems to have no header, so its columns are numbered.", True))
        return Entry(table.location | {"label": label, "key": _key(key.key)}, guesses, table.rows)

    def _edges(self, table: Profile, ends: Ends) -> Entry:
        src, dst = self._end(ends.src), self._end(ends.dst)
        kind = names.type_of_table(table.name, src["label"], dst["label"])
        keys = table.location | {"type": kind}
        if table.subject[-1] in _ANY_EDGES and (
            column := find_column(table.header, "type", LoadOptions(), "")
        ):
            keys, kind = table.location | {"type_column": column}, f"each {column} of"
        text = f"{table.title} holds {kind} edges from {src['label']} to {dst['label']}"
        guesses = [Guess(f"{text} ({plural(table.rows, 'row')}): {ends.why}.", ends.is_doubtful)]
        if (key := self.keys.get(table)) is not None:
            keys["key"] = _key(key.key)
            guesses.append(Guess(f"Their key, {_shown(key.key)}, {key.why}."))
        for end, place, mapped in ((ends.src, "source", src), (ends.dst, "target", dst)):
            start = f"The {place}, {_shown(end.columns)},"
            if end.reference:
                guesses.append(_evidence(start, end.columns, end.reference))
            else:
                # Where there are node tables, one of them may have been meant.
                text = f"{start} fits no table, so {mapped['label']} nodes exist only as ends."
                guesses.append(Guess(text, any(isinstance(each, Profile) for each in self.labels)))
        used = {*ends.src.columns, *ends.dst.columns}
        banks = [name for name in table.columns if names.is_scope(name) and names.side_of(name)]
        if banks and used.isdisjoint(banks):
            text = f"The ends are without {' and '.join(banks)}, which fit no column of the nodes."
            guesses.append(
                Guess(f"{text} If numbers repeat among these, add them to the keys.", True)
            )
        return Entry(keys | {"src": src, "dst": dst}, guesses, table.rows)

    def _end(self, end: End) -> dict[str, Any]:
        if (found := end.reference) is None:
            return {"label": self._label(end.subject), "key": _key(end.columns)}
        columns = dict(zip(found.key, end.columns, strict=True))
        ordered = tuple(columns[name] for name in self.keys[found.target].key)
        return {"label": self.labels[found.target], "key": _key(ordered)}

    def _foreign_key(self, found: Reference) -> Entry:
        table = found.table
        src = {"label": self.labels[table], "key": _key(self.keys[table].key)}
        dst = self._end(End(found.columns, found))
        kind = names.type_of_reference(found.role, dst["label"])
        text = f"{table.title} gives {kind} edges from {src['label']} to {dst['label']}."
        guess = _evidence(f"{text} The foreign key, {_shown(found.columns)},", found.columns, found)
        return Entry(table.location | {"type": kind, "src": src, "dst": dst}, [guess], table.rows)

    def _unused(self, table: Profile, used: list[Reference]) -> list[Guess]:
        """The columns that seem to point somewhere, but give no edge."""
        notes = []
        for each in self._outgoing(table):
            if each not in used:
                why = "an edge has only two ends"
                if not self._is_usable(each):
                    why = "that is not the key of any nodes"
                text = f"In {table.title}, {_shown(each.columns)} points to {_pointed(each)}"
                notes.append(Guess(f"{text}, but stays a property: {why}.", True))
        taken = {name for each in self._outgoing(table) for name in each.columns}
        taken |= set(self.keys[table].key if table in self.keys else ())
        if ends := self.ends.get(table):
            taken |= {*ends.src.columns, *ends.dst.columns}
        for name in table.columns:
            if names.words(name)[1:][-1:] == ("id",) and name not in taken:
                text = f"In {table.title}, {name} fits no table's key, and stays a property."
                notes.append(Guess(text, True))
        return notes


def _chosen_key(options: list[Candidate], incoming: list[Reference]) -> Candidate | None:
    """A label has one key: that which ends or other columns point to, or else the likeliest."""
    known = {frozenset(each.key) for each in options}
    declared = [each.key for each in incoming if frozenset(each.key) not in known]
    options = options + [Candidate(key, "is what a foreign key names") for key in declared]

    def votes(option: Candidate) -> tuple[int, bool, int]:
        voters = [each for each in incoming if set(each.key) == set(option.key)]
        ends = sum(names.side_of(each.columns[-1]) is not None for each in voters)
        return ends, option.is_own and bool(voters), len(voters)

    return max(options, key=votes, default=None)


def _evidence(start: str, columns: Key, found: Reference) -> Guess:
    table = found.table
    there, total = count_found(table, columns, found.target, found.key)
    text = f"{start} points to {_pointed(found)}: {_EVIDENCE[found.evidence]}, and "
    text += f"{there:,} of its {plural(total, 'value')} {'is' if there == 1 else 'are'} there."
    if nulls := table.nulls(columns):
        text += f" It is empty in {plural(nulls, 'row')}."
    if found.rivals:
        text += f" It fits {' and '.join(each.title for each in found.rivals)} too."
    is_weak = found.evidence < Evidence.VALUES
    is_weak |= found.evidence == Evidence.VALUES and there < _FEWEST_VALUES
    return Guess(text, is_weak or there < total or bool(found.rivals))


def _pointed(found: Reference) -> str:
    return f"{_shown(found.key)} in {found.target.title}"


def _shown(key: Key) -> str:
    return " with ".join(key)


def _key(key: Key) -> str | list[str]:
    return key[0] if len(key) == 1 else list(key)
