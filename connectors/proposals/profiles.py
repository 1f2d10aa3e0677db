"""A table's columns that could be keys, and how their values overlap with those of another."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Array, Column, contiguous, decoded, is_text, takeable
from ..text.keys import without_null_words, without_points
from ..text.reading import all_match
from . import names

Key = tuple[str, ...]
BAD_ROWS = "bad_rows.csv"

# So many rows, spread over the table, tell what a column holds and where it may point.
_SAMPLE = 2000
_NO_KEY = r"[-+]?\d*[.,]\d+(?:[eE][-+]?\d+)?|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T].*)?|\d\d?:\d\d.*"
_NO_KEY += r"|(?i:true|false)|-?\d+"
_LONGEST_KEY = 200
# Whole numbers fall into a key by chance if it takes up more than one in so many of its range.
_SPARSE = 100
# Counts and codes stay below this, and so do keys that were counted up from 1 in a small table.
_LARGE = 10_000


@dataclass(frozen=True)
class ForeignKey:
    """As a database declares it. Without a `key`, it points to the primary key."""

    columns: Key
    target: "Profile"
    key: Key


@dataclass(eq=False)
class Profile:
    name: str
    # The keys that tell a mapping where the table is.
    location: dict[str, Any]
    header: list[str]
    rows: int
    # Only those that could be keys.
    columns: dict[str, Column]
    ragged_rows: int = 0
    primary_key: Key = ()
    foreign_keys: list[ForeignKey] = field(default_factory=list)
    _samples: dict[Key, Array] = field(default_factory=dict)
    _unique: dict[Key, bool] = field(default_factory=dict)

    @staticmethod
    def of(name: str, location: dict[str, Any], table: pa.Table) -> "Profile":
        named = zip(table.column_names, table.columns, strict=True)
        columns = {each: decoded(takeable(column)) for each, column in named}
        kept = {each: column for each, column in columns.items() if _could_be_key(each, column)}
        return Profile(name, location, table.column_names, len(table), kept)

    @property
    def title(self) -> str:
        return str(self.location.get("table") or self.location["source"])

    @cached_property
    def subject(self) -> names.Words:
        return names.nouns(" ".join(names.subject(self.name)))

    def values(self, key: Key) -> Column:
        return _joined([self.columns[name] for name in key])

    def sample(self, key: Key) -> Array:
        """Distinct values."""
        if key not in self._samples:
            values = _joined([_spread(self.columns[name]) for name in key]).drop_null()
            self._samples[key] = pc.unique(values if len(values) else self.values(key).drop_null())
        return self._samples[key]

    def is_unique(self, key: Key) -> bool:
        """And never null."""
        if key not in self._unique:
            may_be = len(self.sample(key)) == min(self.rows, _SAMPLE)
            self._unique[key] = may_be and (
                (_rises(self.columns[key[0]]) and len(key) == 1)
                or len(self.distinct(key)) == self.rows
            )
        return self._unique[key]

    def nulls(self, key: Key) -> int:
        """In how many rows any part is missing."""
        columns = (self.columns[name] for name in key)
        gaps = (_text(c) if not pa.types.is_integer(c.type) else c for c in columns)
        return int(pc.sum(reduce(pc.or_, (each.is_null() for each in gaps)), min_count=0).as_py())

    def distinct(self, key: Key) -> Array:
        return pc.unique(self.values(key)).drop_null()

    def is_distinctive(self, key: Key) -> bool:
        """Whether other values would hardly be among these by chance."""
        sample = self.sample(key)
        if not len(sample) or len(key) > 1:
            return False
        if not all_match(pa.chunked_array([sample]), r"-?\d{1,18}"):
            return bool(pc.max(pc.utf8_length(sample)).as_py() > 1)
        least, most = (each.as_py() for each in pc.min_max(sample.cast(pa.int64())).values())
        return bool(least >= _LARGE and max(least, most - least) > _SPARSE * self.rows)


class Overlaps:
    """Looks up the samples of all columns in a key at once, so that a large key is read once."""

    def __init__(self, tables: list[Profile]) -> None:
        samples = [table.sample((name,)) for table in tables for name in table.columns]
        self._sampled = pc.unique(pa.chunked_array(samples, pa.large_string()))
        self._found: dict[tuple[Profile, Key], Array] = {}

    def share(self, table: Profile, columns: Key, target: Profile, key: Key) -> float:
        """Of the sampled values of the columns, the share that the target's key has."""
        sample = table.sample(columns)
        if not len(sample):
            return 0.0
        if len(key) > 1:
            found = _among(target.values(key), sample)
        elif (found := self._found.get((target, key))) is None:
            found = self._found[target, key] = _among(target.values(key), self._sampled)
        return len(_among(pa.chunked_array([sample]), found)) / len(sample)


def count_found(table: Profile, columns: Key, target: Profile, key: Key) -> tuple[int, int]:
    """How many of all the columns' distinct values the key has, and how many there are."""
    values = table.distinct(columns)
    return len(_among(target.values(key), values)), len(values)


def _rises(column: Column) -> bool:
    """Ids mostly do, and this is far quicker to see than that none repeats."""
    is_whole = pa.types.is_integer(column.type) and not column.null_count
    return is_whole and bool(pc.all(pc.less(column[:-1], column[1:])).as_py())


def _among(values: Column, wanted: Array) -> Array:
    return pc.unique(values.filter(pc.is_in(values, wanted, skip_nulls=True)))


def _spread(column: Column) -> Column:
    if len(column) <= _SAMPLE:
        return column
    # Slices, since taking rows would first join all chunks.
    run, step = 50, len(column) // (_SAMPLE // 50)
    return pa.chunked_array(
        [contiguous(column.slice(n * step, run)) for n in range(_SAMPLE // run)], column.type
    )


def _text(column: Column) -> Column:
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column).cast(pa.int64(), safe=False)
    text = column.cast(pa.large_string())
    if not is_text(column.type):
        return text
    if pc.min(pc.binary_length(text)).as_py() == 0:
        text = pc.if_else(pc.equal(text, ""), None, text)
    return without_points([without_null_words(text, None)])[0]


def _joined(columns: list[Column]) -> Column:
    if len(columns) == 1:
        return _text(columns[0])
    return pc.binary_join_element_wise(*map(_text, columns), pa.scalar("\x1f", pa.large_string()))


def _could_be_key(name: str, column: Column) -> bool:
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_null(kind):
        return True
    if pa.types.is_decimal(kind):
        return bool(kind.scale == 0)
    if pa.types.is_floating(kind):
        # pandas stores whole numbers so once one of them is missing.
        sample = _spread(column)
        return names.is_id(name) and not pc.any(pc.less(pc.floor(sample), sample)).as_py()
    if not is_text(kind):
        return False
    sample = _text(_spread(column)).drop_null()
    if not len(sample) or all_match(sample, r"-?\d+") or names.is_id(name):
        return True
    return not all_match(sample, _NO_KEY) and pc.max(pc.utf8_length(sample)).as_py() <= _LONGEST_KEY
