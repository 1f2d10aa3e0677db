"""Binds a query's clauses: checks their scopes, and splits WITH and RETURN into plain steps."""

from collections import Counter
from collections.abc import Container
from dataclasses import replace
from functools import lru_cache
from typing import Literal

from ..syntax.expressions import PRECEDENCE
from ..syntax.parser import parse_query, pointing_into
from ..syntax.terms import aggregates_in, is_random, mentioned, substitute, subterms, with_children
from ..syntax.tree import Call, Fault, Item, Key, Match, Projection, Query, Term, Unwind
from ..syntax.unparse import unparse
from .names import NameResolver
from .steps import BoundQuery, Group, Let, Order, Slice, Step, Subquery, Where, terms_in
from .variables import Names, Variables, common_type, item_type

# A deeper constant is left in its column, so that putting one into another cannot explode.
_DEEPEST_CONSTANT = 8


@lru_cache(maxsize=256)
def bind_query(text: str) -> tuple[BoundQuery, Variables]:
    """It needs no graph. Neither result may be changed."""
    query, binder = parse_query(text), QueryBinder()
    with pointing_into(text):
        return binder.query(query, [{}] * len(query.parts), {}, is_outermost=True), binder.variables


class QueryBinder(NameResolver):
    def query(
        self, query: Query, starts: list[Names], lasting: Names, is_outermost: bool = False
    ) -> BoundQuery:
        """Each part starts with its own names. No WITH hides those that are `lasting`."""
        parts, returned = [], []
        for clauses, names in zip(query.parts, starts, strict=True):
            steps: list[Step] = []
            columns: Names = {}
            for clause in clauses:
                if isinstance(clause, Projection):
                    columns = self._projection(clause, names, lasting, steps)
                    names = {**lasting, **columns}
                else:
                    names = self._clause(clause, names, steps)
            parts.append(steps)
            returned.append(columns if isinstance(clause, Projection) and clause.returns else {})
            if returned[-1].keys() != returned[0].keys():
                raise Fault(
                    getattr(clause, "position", 0),
                    "all parts of a UNION must return the same columns. Name them alike with AS.",
                )
        outer = {key for names in starts for key in names.values()}
        keys: dict[str, Key] = dict(returned[0])
        if len(parts) > 1 or not is_outermost:
            types = self.variables.types
            keys = {
                name: self.variables.declare(
                    name, common_type([types[each[name]] for each in returned])
                )
                for name in keys
            }
            for steps, columns in zip(parts, returned, strict=True):
                steps.append(Let({key: Term.variable(columns[name]) for name, key in keys.items()}))
        terms = (term for steps in parts for step in steps for term in terms_in(step))
        return BoundQuery(parts, keys, query.distinct, set().union(*map(mentioned, terms)) & outer)

    def subquery(
        self, query: Query, names: Names, sees: Literal["all", "first with"]
    ) -> BoundQuery:
        if sees == "all":
            return self.query(query, [names] * len(query.parts), names)
        firsts = (part[0] for part in query.parts)
        return self.query(
            query,
            [names if isinstance(each, Projection) and not each.returns else {} for each in firsts],
            {},
        )

    def _clause(self, clause: Match | Unwind | Call, names: Names, steps: list[Step]) -> Names:
        if isinstance(clause, Match):
            pattern, names = self.pattern(clause.pattern, names)
            steps.append(Match(pattern, clause.optional))
            return names
        if isinstance(clause, Unwind):
            items = self.row_term(clause.items, names)
            added = {
                clause.name: self.variables.declare(
                    clause.name, item_type(self.variables.type_of(items))
                )
            }
            steps.append(replace(clause, items=items, name=added[clause.name]))
        else:
            seen = names
            if isinstance(clause.imports, tuple):
                seen = {each.value: self.term(each, names).value for each in clause.imports}
            query = self.subquery(
                clause.query, seen, "first with" if clause.imports is None else "all"
            )
            added = {name: str(key) for name, key in query.columns.items()}
            steps.append(Subquery(query, clause.optional))
        for name in added.keys() & names.keys():
            raise Fault(
                clause.position, f"{name!r} is already a variable. Give the new one another name."
            )
        return {**names, **added}

    def _projection(
        self, clause: Projection, names: Names, lasting: Names, steps: list[Step]
    ) -> Names:
        """Returns its columns."""
        terms = {item.name: self.term(item.term, names) for item in _items(clause, names, lasting)}
        columns = {
            name: term.value if term.operator == "variable" else self._declare(name, term)
            for name, term in terms.items()
        }
        lets: dict[Key, Term] = {
            columns[name]: term for name, term in terms.items() if term.operator != "variable"
        }
        aggregates = any(map(aggregates_in, terms.values()))
        # What follows sees the new names, and the old ones that they do not hide.
        visible = {**names, **columns}
        order = [
            ((self.term if aggregates else self.row_term)(term, visible), down)
            for term, down in clause.order
        ]
        condition = clause.condition and self.row_term(clause.condition, visible)
        if aggregates or clause.distinct:
            keys = {term: columns[name] for name, term in terms.items() if not aggregates_in(term)}
            earlier = {*names.values()} - {*lasting.values()}
            for term in (key for each in terms.values() for key in _keys_in_map(each)):
                if term not in keys and mentioned(term) & (earlier - {*keys.values()}):
                    keys[term] = term.value if term.operator == "variable" else self._key(term)
            grouping = _Grouping(self.variables, keys, lets, earlier)
            if not clause.returns:
                _check_aggregates([*terms.values()], [term for term, _ in order], keys)
            lets = {
                key: grouping.after(term) for key, term in lets.items() if keys.get(term) != key
            }
            order = [(grouping.after(term), down) for term, down in order]
            condition = condition and grouping.after(condition)
            steps.append(Group(_inverted(keys), _inverted(grouping.aggregates)))
        # What the order does not need is computed only for the rows that are left.
        needed = set().union(*(mentioned(term) for term, _ in order))
        steps.append(Let({key: term for key, term in lets.items() if key in needed}))
        steps += [Order(order)] if order else []
        if clause.skip or clause.limit:
            steps.append(
                Slice(*(each and self._amount(each, names) for each in (clause.skip, clause.limit)))
            )
        steps.append(Let({key: term for key, term in lets.items() if key not in needed}))
        steps += [Where(condition)] if condition else []
        return columns

    def _key(self, term: Term) -> str:
        return self.variables.declare(unparse(term), self.variables.type_of(term))

    def _declare(self, name: str, term: Term) -> str:
        key, constants = (
            self.variables.declare(name, self.variables.type_of(term)),
            self.variables.constants,
        )
        if mentioned(term) <= constants.keys() and not aggregates_in(term) and not is_random(term):
            value = substitute(term, constants)
            if _depth(value) <= _DEEPEST_CONSTANT:
                constants[key] = value
        return key

    def _amount(self, term: Term, names: Names) -> Term:
        resolved = self.row_term(term, names)
        if mentioned(resolved):
            raise Fault(
                term.position,
                "SKIP and LIMIT cannot depend on the rows. Use a number or a parameter.",
            )
        return resolved


class _Grouping:
    """Rewrites terms for after a grouping, where only its keys and aggregates are left."""

    def __init__(
        self,
        variables: Variables,
        keys: dict[Term, str],
        columns: dict[Key, Term],
        earlier: set[str],
    ) -> None:
        self._variables, self._keys, self._columns = variables, keys, columns
        self._lost = earlier - {*keys.values()}
        self.aggregates: dict[Term, str] = {}

    def after(self, term: Term) -> Term:
        rewritten = self._rewritten(term)
        for name in sorted(mentioned(rewritten) & self._lost, key=str):
            uses = (each for each in subterms(rewritten) if each == Term.variable(name))
            raise Fault(
                next(uses, term).position,
                f"{name!r} is not among the returned values that the rows are grouped by. Return "
                "it, or use it inside an aggregate.",
            )
        return rewritten

    def _rewritten(self, term: Term) -> Term:
        if term.operator == "aggregate":
            term = substitute(term, self._columns)
            if is_random(term) or any(map(aggregates_in, term.operands)):
                raise Fault(
                    term.position,
                    "an aggregate cannot hold another, or a random value. Compute that in a "
                    "WITH before.",
                )
            if term not in self.aggregates:
                self.aggregates[term] = self._variables.declare(
                    unparse(term), self._variables.type_of(term)
                )
            return Term.variable(self.aggregates[term], term.position)
        if term in self._keys and term.operator not in ("literal", "parameter"):
            return Term.variable(self._keys[term], term.position)
        return with_children(term, self._rewritten)


def _keys_in_map(term: Term) -> list[Term]:
    """In Neo4j 4, `m {.title, n: count(*)}` groups by m, and `{k: m.x, n: count(*)}` by m.x."""
    if not aggregates_in(term):
        return []
    if term.operator == "case" and term.written:
        return [*term.operands[0].operands, *_keys_in_map(term.operands[-1])]
    values = [entry.operands[0] for entry in term.operands] if term.operator == "map" else []
    return [
        key for each in values for key in (_keys_in_map(each) if aggregates_in(each) else [each])
    ]


def _check_aggregates(items: list[Term], order: list[Term], keys: Container[Term]) -> None:
    """Of a WITH. RETURN has always taken these, though Neo4j does not."""
    listed = [each for term in items for each in aggregates_in(term)]
    for each in (each for term in order for each in aggregates_in(term) if each not in listed):
        raise Fault(each.position, "WITH can only order by an aggregate that it lists. Add it.")
    beside = (operand for term in items if aggregates_in(term) for operand in term.operands)
    for each in beside:
        if each.operator in PRECEDENCE and each in keys and mentioned(each):
            raise Fault(
                each.position,
                "beside an aggregate, a key must be a variable or its property. Name it in a WITH "
                "before.",
            )


def _inverted(keys: dict[Term, str]) -> dict[Key, Term]:
    return {key: term for term, key in keys.items()}


def _depth(term: Term) -> int:
    return 1 + max(map(_depth, term.operands), default=0)


def _items(clause: Projection, names: Names, lasting: Names) -> list[Item]:
    items = list(clause.items)
    if clause.star:
        if not names and clause.returns:
            raise Fault(clause.position, "RETURN * needs a variable to return.")
        # What a subquery has been given is outside it already.
        hidden = {item.name for item in items}.union(lasting if clause.returns else ())
        items[:0] = [
            Item(name, Term.variable(name, clause.position))
            for name in sorted(names)
            if name not in hidden
        ]
    counts = Counter(item.name for item in items)
    for item in reversed(items):
        if counts[item.name] > 1:
            raise Fault(
                item.term.position, f"two columns are called {item.name!r}. Rename one with AS."
            )
        if not item.has_alias and not clause.returns:
            raise Fault(item.term.position, "a value in WITH needs a name. Give it one with AS.")
        _check_value(item.term, clause)
    return items


def _check_value(term: Term, clause: Projection) -> None:
    if term.operator == "path" and not clause.returns:
        raise Fault(
            term.position,
            "a path is a condition, and not a value. Write EXISTS { ... }, or for its matches "
            "[p = ... | p].",
        )
    # Beside another value it is an exact decimal.
    if (
        term.operator == "literal"
        and term.value[0] is int
        and not -(2**63) <= term.value[1] < 2**63
    ):
        raise Fault(
            term.position, "this integer needs over 64 bits. Write it as a float or as text."
        )
