"""Random property columns of every type, with many ties and the values that are easy to get wrong.

Python holds an instant or a duration as a whole number of nanoseconds.
"""

from dataclasses import dataclass
from decimal import Decimal
from math import inf, nan

import pyarrow as pa

SECOND = 10**9
DAY = 86_400 * SECOND
NANOS = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1}
# Times lie round 1970, where they turn negative, or round a change of clocks in Paris.
EPOCHS = (0, 1_774_746_000 * SECOND)
STEPS = (1, 10**3, SECOND // 2, SECOND, SECOND, 1800 * SECOND, DAY, DAY)

SMALL = [-2, -1, 0, 1, 2, 3, 4, 5, 8, 10]
NEAR_53 = [2**53 + each for each in range(-2, 4)]
TEXTS = ["", "a", "A", "ab", "b", "é", "a long shared start 1", "a long shared start 2"]
FLOATS = [-inf, -1.5, -0.0, 0.0, 0.1, 0.2, 0.3, 0.1 + 0.2, 1.0, 1.1, 2.0, 2.5, inf, nan]

# A type of None makes a union.
POOLS = {
    "number": [
        *[(pa.int64(), SMALL)] * 3,
        (pa.int32(), [*SMALL, -(2**31), 2**31 - 1]),
        (pa.uint8(), [0, 1, 2, 3, 254, 255]),
        (pa.int64(), [*NEAR_53, -(2**53) - 1]),
        (pa.int64(), [2**63 - each for each in range(1, 6)]),
        (pa.int64(), [-(2**63), 1 - 2**63, -1, 0, 1, 2**62, 2**63 - 2, 2**63 - 1]),
        (pa.int64(), [0, 1, 2, 2**32, 2**32 + 1, 2**40]),
        *[(pa.float64(), FLOATS)] * 2,
        (pa.float64(), [*map(float, NEAR_53), 2.0**63, 1.0, 5e-324, 1e308, -1e308]),
        (pa.float32(), [*FLOATS, 2.0**24, 2.0**24 + 2]),
        (pa.decimal128(9, 2), [Decimal(each) / 100 for each in (-150, 0, 10, 80, 100, 101, 200)]),
        (pa.decimal128(25, 1), [Decimal(2**64 * high + low) / 10 for high in (0, 1) for low in (0, 5, 10)]),
        (None, [0, 1, 1.0, -0.0, 1.5, 2, 2.0, nan, 2**53 + 1, 2.0**53]),
    ],
    "text": [
        (pa.string(), TEXTS),
        (pa.large_string(), TEXTS),
        (pa.dictionary(pa.int32(), pa.string()), TEXTS),
    ],
    "boolean": [(pa.bool_(), [False, True])],
    "mixed": [(None, [0, 1, 1.0, 2.5, nan, "1", "a", "", True, False])],
}  # fmt: skip
TIME_TYPES = {
    "instant": [
        pa.date32(),
        pa.date32(),
        *(pa.timestamp(unit) for unit in NANOS),
        pa.timestamp("s", "UTC"),
        pa.timestamp("ms", "+05:30"),
        pa.timestamp("us", "Europe/Paris"),
        pa.timestamp("ns", "UTC"),
    ],
    "duration": [pa.duration(unit) for unit in NANOS],
}
FAMILIES = [*["number"] * 8, *["instant"] * 6, "duration", "text", "text", "boolean", "mixed"]


@dataclass
class Column:
    """A property of both nodes and edges. Those of one `family` can be compared."""

    family: str
    type: pa.DataType | None
    arrays: dict  # "node" and "edge" to an Arrow array
    values: dict  # and to the same in Python

    @property
    def is_decimal(self):
        return self.type is not None and pa.types.is_decimal(self.type)

    @property
    def zone(self):
        return getattr(self.type, "tz", None)

    @property
    def can_overflow(self):
        return self.family == "number" and any(
            type(each) is int and abs(each) >= 2**62 for each in self.present
        )

    @property
    def present(self):
        return [v for each in self.values.values() for v in each if v is not None]


def random_column(rng, family, sizes, epoch, step):
    if family in TIME_TYPES:
        kind = rng.choice(TIME_TYPES[family])
        unit = DAY if kind == pa.date32() else NANOS[kind.unit]
        start = epoch if family == "instant" else 0
        pool = [(start + each * max(step, unit)) // unit for each in range(-3, 5)]
    else:
        (kind, pool), unit = rng.choice(POOLS[family]), None
    pool = rng.sample(pool, min(len(pool), rng.choice([2, 4, 6, 20])))
    nulls = rng.choice([0, 0, 0.1, 0.3])
    arrays, values = {}, {}
    for element, size in sizes.items():
        drawn = [None if rng.random() < nulls else rng.choice(pool) for _ in range(size)]
        arrays[element] = _array(drawn, kind)
        if unit:
            values[element] = [None if each is None else each * unit for each in drawn]
        else:
            values[element] = arrays[element].to_pylist()
    return Column(family, kind, arrays, values)


def _array(values, kind):
    if kind is None:
        members = {int: pa.int64(), float: pa.float64(), str: pa.string(), bool: pa.bool_()}
        codes = [0 if each is None else list(members).index(type(each)) for each in values]
        children = [
            pa.array([each if type(each) is own else None for each in values], member)
            for own, member in members.items()
        ]
        return pa.UnionArray.from_sparse(pa.array(codes, pa.int8()), children)
    if pa.types.is_dictionary(kind):
        # Neither sorted nor free of repeats, so that a code says nothing about its text.
        codes = [
            None if each is None else TEXTS[::-1].index(each) + row % 2 * len(TEXTS)
            for row, each in enumerate(values)
        ]
        return pa.DictionaryArray.from_arrays(pa.array(codes, pa.int32()), TEXTS[::-1] * 2)
    return pa.array(values, kind)
