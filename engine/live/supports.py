"""A path without a name only has to exist, so several fixed matches may be one."""

from collections import Counter

import pyarrow as pa

from ...schemas.tables import Array, contiguous


class Supports:
    """How many matches of the fixed patterns stand for each match, by its ids."""

    def __init__(self, every: list[Array]) -> None:
        self._counts = Counter(_rows(every))
        self._pending: Counter[str] = Counter()

    def crossing(self, vanished: list[Array], appeared: list[Array]) -> list[Array]:
        """The rows among each whose match is gone, or new. `keep` makes it count."""
        rows = _rows(vanished), _rows(appeared)
        self._pending = Counter(rows[1])
        self._pending.subtract(rows[0])

        def crosses(row: str, appears: bool) -> bool:
            before = self._counts[row]
            return (before > 0) != appears and (before + self._pending[row] > 0) == appears

        firsts = [{row: number for number, row in enumerate(each)} for each in rows]
        return [
            pa.array(
                [number for row, number in own.items() if crosses(row, bool(side))], pa.int64()
            )
            for side, own in enumerate(firsts)
        ]

    def keep(self, after: bool) -> None:
        for row, change in self._pending.items() if after else ():
            self._counts[row] += change
            if self._counts[row] <= 0:
                del self._counts[row]
        self._pending = Counter()


def distinct(ids: list[Array]) -> Array:
    """One row for each match."""
    return pa.array({row: number for number, row in enumerate(_rows(ids))}.values(), pa.int64())


def _rows(ids: list[Array]) -> list[str]:
    return list(map(repr, zip(*(contiguous(each).to_pylist() for each in ids), strict=True)))
