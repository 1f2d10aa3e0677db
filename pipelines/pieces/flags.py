"""A set of the ids that are small integers, as most are. It is many times faster than hashing."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...schemas.tables import Array, Column

# A byte each.
MOST_FLAGS = 1 << 27
_BATCH = 1 << 20


class Flags:
    def __init__(self) -> None:
        # The last is never set, and stands for all ids beyond.
        self._flags = np.zeros(1, bool)

    def copy(self) -> "Flags":
        other = Flags()
        other._flags = self._flags.copy()
        return other

    def add(self, ids: Column) -> Column:
        """Returns those that it cannot hold, without nulls."""
        ids = ids.drop_null() if ids.null_count else ids
        if not pa.types.is_integer(ids.type) or not len(ids):
            return ids
        numbers, rest = ids.to_numpy(), ids[:0]
        if numbers.min() < 0 or int(numbers.max()) >= MOST_FLAGS:
            fits = (numbers >= 0) & (numbers < MOST_FLAGS)
            numbers, rest = numbers[fits], ids.filter(pa.array(~fits))
        if (lacking := int(numbers.max(initial=0)) + 2 - len(self._flags)) > 0:
            self._flags = np.pad(self._flags, (0, lacking + _BATCH // 16))
        self._flags[numbers] = True
        return rest

    def has(self, ids: Column) -> NDArray[np.bool_]:
        """For integers. As unsigned, a negative one is beyond all flags too."""
        places = np.minimum(ids.to_numpy().astype(np.uint64), len(self._flags) - 1)
        return np.asarray(self._flags[places.view(np.int64)])

    def without(self, earlier: "Flags") -> Iterator[Array]:
        for start in range(0, len(self._flags), _BATCH):
            own, old = (each._flags[start : start + _BATCH] for each in (self, earlier))
            found = np.flatnonzero(own & ~np.pad(old, (0, len(own) - len(old))))
            if len(found):
                yield pa.array(start + found)
