"""What all parts of one query's run share: the graph, the options, the clock and the warnings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from time import monotonic

from ...schemas.options import SearchOptions
from .. import _core
from ..binder.clock import current_nanos
from ..binder.expressions import Lowering
from ..binder.vocabulary import Vocabulary
from ..operators.search import Progress
from ..storage.indexed import Element, Storage
from ..syntax.tree import Key


@dataclass
class Context:
    graph: Storage
    options: SearchOptions
    progress: Progress | None = None
    warnings: list[str] = field(default_factory=list)
    _started: float = field(default_factory=monotonic)
    _now: int = field(default_factory=current_nanos)

    def seconds_left(self) -> float | None:
        if self.options.timeout is None:
            return None
        left = self.options.timeout - (monotonic() - self._started)
        if left <= 0:
            raise _core.TimedOut
        return left

    def vocabulary(self) -> Vocabulary:
        # In Neo4j, `n.id` is a property like any other.
        own_ids = self.graph.provenance is None
        query = _core.Query(_core.Mode.CYPHER, self.options.threads or 0, self.options.tuning)
        vocabulary = Vocabulary(self.graph, query, self.warnings, own_ids)
        vocabulary.now = self._now
        return vocabulary

    def lowering(self, columns: Mapping[Key, Element]) -> Lowering:
        """For expressions over rows with these columns, in this order."""
        vocabulary = self.vocabulary()
        scope = {key: (kind, vocabulary.query.add_local()) for key, kind in columns.items()}
        return Lowering(vocabulary, self.options.params or {}, scope)
