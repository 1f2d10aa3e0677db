"""Chooses each query's cut. Queries that are cut alike share their pieces."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from ...engine.patterns.reach import Span
from ...engine.syntax.parser import parsed
from ...engine.syntax.terms import elements_of
from ...engine.syntax.tree import Pattern
from ...schemas.sizes import size_text
from .colours import MOST_CLASSES, Combination, Histogram, combinations_of
from .folder import Folder, name_of
from .queries import Query, edge_columns, node_columns, refusal, selection_of
from .selection import Budget, Selection
from .shuffle import check_is_carried
from .slices import BurstError, Density, Overlap, Slice, slices_of
from .source import Source
from .tables import Block

# Each is a task for the runner, and a file or three for the loader.
_MOST_PIECES = 200_000
# A piece of k classes is sized, and read, from k * k pairs of them.
_MOST_PAIRS = 16 * _MOST_PIECES
# Beyond this many readings of each row, a shuffle costs less than reading in place.
_MOST_READINGS = 4


@dataclass(frozen=True)
class Piece:
    part: Slice | Combination
    edges: float
    # For a slice, the source's blocks that feed it.
    blocks: Sequence[Block] = ()


@dataclass
class Cut:
    queries: Sequence[Query]
    # The types that are copied whole into each piece, and the blocks that have them.
    copied: frozenset[str]
    copied_blocks: Sequence[Block]
    copied_edges: int
    selection: Selection
    edge_columns: Sequence[str]
    node_columns: Sequence[str]
    budget: Budget
    usable_edges: float = 0
    pieces: list[Piece] = field(default_factory=list)
    largest_bytes: float = 0
    # For slices: by each query's key, and whether workers read the source itself.
    spans: dict[str, Span] = field(default_factory=dict)
    reads_source: bool = False


class _NoFitError(Exception):
    pass


class Planner:
    def __init__(self, source: Source, node_count: int, folder: Folder) -> None:
        self._source, self._node_count, self._folder = source, node_count, folder

    def cuts(self, queries: Sequence[Query]) -> list[Cut]:
        """Raises `NoCutError`."""
        timed, cuts = defaultdict(list), []
        causes: dict[str, str] = {}
        for query in queries:
            if spans := _spans(query):
                timed[spans[0].name, spans[0].untimed, spans[0].before > 0].append(query)
        for group in timed.values():
            try:
                cuts.append(self._by_time(group, 0))
            except _NoFitError:
                cuts += filter(None, (self._alone_by_time(query, causes) for query in group))
        done = {query.key for cut in cuts for query in cut.queries}
        coloured = defaultdict(list)
        for query in (each for each in queries if each.key not in done):
            if query.reach.beyond is None:
                raise refusal(query.task, causes.get(query.key) or LOOKS_BEYOND)
            coloured[query.reach.beyond].append(query)
        for copied, group in coloured.items():
            try:
                cuts.append(self._by_colour(group, copied))
            except _NoFitError:
                cuts += [self._alone_by_colour(query, copied, causes) for query in group]
        for cut in (each for each in cuts if not each.reads_source):
            edges = self._source.edges
            names = [edges.names.get(each, each) for each in cut.edge_columns]
            check_is_carried(edges.schema_of(cut.edge_columns), names)
        return cuts

    def _alone_by_time(self, query: Query, causes: dict[str, str]) -> Cut | None:
        for choice in range(len(_spans(query))):
            try:
                return self._by_time([query], choice)
            except _NoFitError as error:
                causes.setdefault(query.key, str(error))
        return None

    def _alone_by_colour(self, query: Query, copied: frozenset[str], causes: dict[str, str]) -> Cut:
        try:
            return self._by_colour([query], copied)
        except _NoFitError as error:
            raise refusal(query.task, causes.get(query.key) or str(error)) from None

    def _cut(self, queries: Sequence[Query], copied: frozenset[str]) -> Cut:
        source = self._source
        columns = edge_columns(queries, source), node_columns(queries, source)
        budget = Budget.of(source, self._folder.memory, *columns)
        counts = self._counts_of(copied)
        blocks = [block for block, n in zip(source.edges.blocks, counts, strict=False) if n]
        if sum(counts) >= budget.most_edges(self._node_count):
            raise _NoFitError(
                f"each piece would need all {sum(counts):,} edges of type {min(copied)!r}. Bound "
                "their times by those of the other edges"
            )
        selection = selection_of(queries, source, copied)
        return Cut(queries, copied, blocks, sum(counts), selection, *columns, budget)

    def _counts_of(self, types: frozenset[str]) -> list[int]:
        """For each block, or none without such types."""
        edges, selection = self._source.edges, Selection(((tuple(sorted(types)), ()),))
        if not types or "type" not in edges.names:
            return []
        name = name_of("types", edges.names["type"], selection)
        known = self._folder.load(name) or {}
        keys = [name_of(block.file, block.group) for block in edges.blocks]
        for block, key in zip(edges.blocks, keys, strict=True):
            if key not in known:
                known[key] = sum(map(len, selection.batches(edges.of([block]), ["type"])))
        self._folder.save(name, {key: known[key] for key in keys})
        return [known[key] for key in keys]

    def _by_time(self, queries: Sequence[Query], choice: int) -> Cut:
        spans = {query.key: _spans(query)[choice] for query in queries}
        first, edges = spans[queries[0].key], self._source.edges
        cut = self._cut(queries, first.untimed)
        overlap = Overlap(
            self._source.shape.properties["edge"][first.name],
            max(each.before for each in spans.values()),
            max(each.after for each in spans.values()),
            any(each.takes_nulls for each in spans.values()),
        )
        most = cut.budget.most_edges(self._node_count) - cut.copied_edges
        density = Density(edges, cut.selection, overlap, most, self._folder)
        name = name_of("borders", first.name, overlap, cut.selection)
        try:
            try:
                slices = slices_of(density, overlap, most, self._folder.load(name) or ())
            except BurstError:
                slices = slices_of(density, overlap, most)
        except BurstError as burst:
            at = time_text(
                max(burst.at, density.points[0]), edges.schema.field(overlap.column).type
            )
            raise _NoFitError(
                f"about {burst.edges:,.0f} edges lie within one span of {first.name!r} = {at}, "
                f"and a piece can hold {most:,.0f}. Narrow the window"
            ) from None
        self._folder.save(name, [each.low for each in slices[1:]])
        cut.pieces = [
            Piece(each, density.edges_in(each) + cut.copied_edges, density.blocks_in(each))
            for each in slices
        ]
        cut.spans, cut.usable_edges = spans, density.total + cut.copied_edges
        read = sum(block.rows for piece in cut.pieces for block in piece.blocks)
        cut.reads_source = read <= _MOST_READINGS * edges.rows
        largest = max(piece.edges for piece in cut.pieces)
        cut.largest_bytes = cut.budget.bytes_of(largest, min(2 * largest, self._node_count))
        return cut

    def _by_colour(self, queries: Sequence[Query], copied: frozenset[str]) -> Cut:
        cut = self._cut(queries, copied)
        histogram = Histogram(self._source.edges, cut.selection, self._folder)
        size = max(each.reach.node_count for each in queries)
        has_lone = any(each.reach.has_lone_node for each in queries)
        least = math.inf
        for count in (1, *range(size + 1, MOST_CLASSES + 1)):
            if math.comb(count, size) > min(_MOST_PIECES, _MOST_PAIRS / size**2):
                break
            edges = int(histogram.sizes(count, min(size, count)).max())
            nodes = self._node_count * min(size / count, 1)
            nodes = (nodes if has_lone else min(nodes, 2 * edges)) + 2 * cut.copied_edges
            needed = cut.budget.bytes_of(edges + cut.copied_edges, min(nodes, self._node_count))
            least = min(least, needed)
            if needed <= cut.budget.room:
                cut.largest_bytes, cut.usable_edges = needed, histogram.total + cut.copied_edges
                cut.pieces = _combinations(cut, histogram, count)
                return cut
        raise _NoFitError(
            f"however its {size} nodes are coloured, a piece takes {size_text(least)}, and "
            f"{size_text(cut.budget.room)} is free for one. The pattern is too large for that, or "
            "some nodes have too many edges. Bound the edges' times by each other, or narrow them "
            "by type or by a condition"
        )


LOOKS_BEYOND = (
    "a condition follows edges away from the match. Bound their times on both sides by those of "
    "the match, or give them a type of their own"
)


def _spans(query: Query) -> list[Span]:
    """Telling a slice's matches from earlier ones takes a condition on each timed edge."""
    tree = parsed(query.task.pattern)
    names = {each.name for each in elements_of(tree)} if isinstance(tree, Pattern) else set()
    reads_all = query.needs.edge_properties is None
    spans = query.reach.spans
    fit = [each for each in spans if not each.before or (each.timed <= names and not reads_all)]
    # A lone timed edge says little about which property is the time.
    return sorted(fit, key=lambda each: (len(each.untimed), each.takes_nulls, not each.after))


def weight_of(query: Query, part: Combination) -> int:
    """Zero if the query is not searched there."""
    weight = part.weight(query.reach.node_count)
    is_largest = len(part.classes) == min(query.reach.node_count, part.class_count)
    return weight if query.task.task == "count" or is_largest else 0


def _combinations(cut: Cut, histogram: Histogram, count: int) -> list[Piece]:
    pieces: list[Piece] = []
    for size in range(min(count, max(each.reach.node_count for each in cut.queries)), 0, -1):
        parts = list(combinations_of(count, size))
        if any(weight_of(query, parts[0]) for query in cut.queries):
            sizes = (histogram.sizes(count, size) + cut.copied_edges).tolist()
            pieces += map(Piece, parts, sizes)
    return pieces


def time_text(time: float, kind: pa.DataType) -> str:
    if time == -math.inf:
        return "null"
    if pa.types.is_temporal(kind) and abs(time) < 6e10:
        return f"{dt.datetime.fromtimestamp(time, dt.UTC):%Y-%m-%d %H:%M:%S}"
    return f"{time:.15g}"
