"""The grammar of clauses. It refuses by name all that is not supported."""

from dataclasses import replace
from typing import Literal, NoReturn

from .expressions import ExpressionParser
from .paths import PATH_PREFIXES
from .terms import aggregates_in, as_list
from .tree import Call, Clause, Fault, Item, Match, Pattern, Projection, Query, Term, Unwind

_WRITING = "create merge delete detach nodetach set remove foreach insert drop alter rename"
_OTHERS = "load use show terminate finish grant deny revoke start stop when next"
_INDEX_KINDS = ("range", "text", "point", "btree")


class QueryParser(ExpressionParser):
    def statement(self) -> Query:
        if self.accept("cypher"):
            # A version and settings such as runtime=parallel choose nothing here.
            while self.next.kind in ("integer", "float") or "=" in (
                self.peek(1).key,
                self.next.key,
                self.peek(-1).key,
            ):
                self.take()
        if self.next.key in ("explain", "profile"):
            self.refuse(self.next.key.upper(), "Leave it out, and use `explain`")
        query = self._query(needs_return=True)
        if self.accept(";") and self.next.kind != "end":
            self.refuse("a second statement", "Run one at a time")
        if self.next.kind != "end":
            self._fail_at_clause("the end of the query")
        return query

    def subquery(self, kind: str, start: int) -> Term:
        """A lone MATCH stays a pattern, which an expression can follow from its bound nodes."""
        if self.at("(") or self.peek(1).key == "=" or self.next.key in PATH_PREFIXES:
            query = Query(((Match(self.pattern()), *self.nested(self._clauses)),))
        else:
            query = self.nested(lambda: self._query(needs_return=kind == "collect"))
        self._close()
        match query.parts:
            case [[Match(pattern, False)]] if kind != "collect":
                return Term.of_pattern(kind, pattern, start)
            case [
                [Match(pattern, False), Projection(True, _, False, False, [item], (), None, None)]
            ]:
                if kind == "collect" and not aggregates_in(item.term):
                    return Term.of_pattern(kind, pattern, start, item.term)
        return Term.of("subquery", value=(kind, query), position=start)

    def _close(self) -> None:
        if not self.accept("}"):
            self._fail_at_clause("'}'")

    def _query(self, needs_return: bool) -> Query:
        parts, kinds = [self._part(needs_return)], set()
        while self.accept("union"):
            kinds.add(not self.accept("distinct") and self.accept("all"))
            if len(kinds) > 1:
                raise Fault(
                    self.next.position, "UNION and UNION ALL cannot be mixed. Put one in CALL { }."
                )
            parts.append(self._part(needs_return))
        return Query(tuple(parts), False in kinds)

    def _part(self, needs_return: bool) -> tuple[Clause, ...]:
        clauses = self._clauses()
        returns = clauses and isinstance(clauses[-1], Projection) and clauses[-1].returns
        if not clauses or (needs_return and not returns):
            self._fail_at_clause(
                "a clause such as RETURN" if clauses else "MATCH or another clause"
            )
        return clauses

    def _clauses(self) -> tuple[Clause, ...]:
        clauses: list[Clause] = []
        while (clause := self._clause()) is not None:
            clauses.append(clause)
            if isinstance(clause, Projection) and clause.returns:
                break
        return tuple(clauses)

    def _clause(self) -> Clause | None:
        start = self.next.position
        if (optional := self.accept("optional", "match")) or self.accept("match"):
            paths = self.paths()
            self._skip_hints()
            return Match(Pattern(paths, self.where()), optional)
        if (optional := self.accept("optional", "call")) or self.accept("call"):
            return self._call_clause(optional, start)
        if self.accept("unwind"):
            items = as_list(self.expression())
            self.expect("as")
            return Unwind(items, position=self.next.position, name=self.new_name())
        if self.accept("filter"):
            self.accept("where")
            return Projection(False, start, star=True, condition=self.expression())
        if self.accept("let"):
            return Projection(False, start, star=True, items=tuple(self.separated(self._binding)))
        if self.next.key in ("with", "return"):
            returns, distinct = self.take().key == "return", self.accept_prefix("distinct")
            if not distinct:
                self.accept_all()
            star = self.accept("*")
            listed = self.separated(self._item) if not star or self.accept(",") else []
            return self._modifiers(Projection(returns, start, distinct, star, tuple(listed)))
        if self.at("order", "by") or self.next.key in ("skip", "offset", "limit"):
            return self._modifiers(Projection(False, start, star=True))
        return None

    def _skip_hints(self) -> None:
        while self.accept("using"):
            if self.accept("join", "on"):
                self.separated(lambda: self.name("a variable"))
                continue
            if self.next.key in _INDEX_KINDS:
                self.take()
            if not (scans := self.accept("scan")):
                self.expect("index", "INDEX, SCAN or JOIN ON")
            if self.peek(1).key != ":":
                self.accept("seek")
            self.name("a variable")
            self.expect(":")
            self.label_alternatives()
            if not scans:
                self.expect("(")
                self.separated(lambda: self.name("a property's name"), ")")

    def _call_clause(self, optional: bool, start: int) -> Call:
        imports: tuple[Term, ...] | Literal["all"] | None = None
        if self.accept("(", "*", ")"):
            imports = "all"
        elif self.accept("("):
            names = self.separated(lambda: self.name("a variable"), ")")
            imports = tuple(Term.variable(each.name(), each.position) for each in names)
        elif self.next.is_name:
            name = self.take().name()
            while self.accept("."):
                name += "." + self.take().name()
            self.refuse(f"the procedure {name}", "CALL takes only a subquery in { }", start)
        self.expect("{")
        query = self.nested(lambda: self._query(needs_return=True))
        self._close()
        if self.at("in"):
            self.refuse("IN TRANSACTIONS", "Queries only read")
        return Call(query, imports, optional, start)

    def _modifiers(self, projection: Projection) -> Projection:
        return replace(
            projection,
            order=tuple(self.separated(self._sort_key)) if self.accept("order", "by") else (),
            skip=self.expression() if self.accept("skip") or self.accept("offset") else None,
            limit=self.expression() if self.accept("limit") else None,
            condition=None if projection.returns else self.where(),
        )

    def _item(self) -> Item:
        start = self.next.position
        term = self.expression()
        if self.accept("as"):
            return Item(self.new_name("a column's name"), term)
        if term.operator == "variable":
            return Item(term.value, term)
        if term.operator == "case" and term.written:  # a map projection
            return Item(term.written, term)
        return Item(self.text[start : self.end_of_previous()], term, False)

    def _binding(self) -> Item:
        name = self.new_name()
        self.expect("=")
        return Item(name, self.expression())

    def _sort_key(self) -> tuple[Term, bool]:
        term = self.expression()
        descending = self.accept("desc") or self.accept("descending")
        if not descending and not self.accept("asc"):
            self.accept("ascending")
        return term, descending

    def _fail_at_clause(self, expected: str) -> NoReturn:
        word = self.next.key
        if word in _WRITING.split():
            raise Fault(self.next.position, f"{word.upper()} is not supported: queries only read.")
        if word in _OTHERS.split():
            self.refuse(word.upper())
        self.fail(expected)
