"""Makes Arrow columns of the values that the core returns."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas import values
from ...schemas.tables import Array
from .. import _core
from .._core import Kind
from ..storage.arrays import INDEX, wrap
from ..storage.indexed import Element, Storage

_SECONDS_PER_DAY = 86_400


@dataclass
class Result:
    table: pa.Table
    # For each column, whether it holds the ids of nodes or of edges.
    elements: list[Element | None]
    # The core's numbers of all nodes and edges in it, lists included.
    touched: dict[Element, list[Array]]
    warnings: list[str] = field(default_factory=list)


def assemble(
    graph: Storage, names: list[str], elements: list[Element | None], columns: list[Any]
) -> Result:
    assembler = _Assembler(graph)
    arrays = []
    for element, column in zip(elements, columns, strict=True):
        array = assembler.column(column)
        if element is not None and pa.types.is_null(array.type):
            array = pa.nulls(len(array), graph.ids(element, pa.nulls(0, INDEX)).type)
        arrays.append(array)
    return Result(pa.Table.from_arrays(arrays, names), elements, assembler.touched)


class _Assembler:
    def __init__(self, graph: Storage) -> None:
        self._graph = graph
        self.touched: dict[Element, list[Array]] = {"node": [], "edge": []}

    def column(self, column: Any) -> Array:
        parts, part_of, place_of = column
        arrays = list(map(self._part, parts))
        return values.interleave(arrays, wrap(part_of, pa.int8()), wrap(place_of, pa.int32()))

    def _part(self, part: dict[str, Any]) -> Array:
        words = wrap(part["words"], pa.int64())
        match part["kind"]:
            case Kind.NULL:
                return pa.nulls(part["size"])
            case Kind.INTEGER:
                return words
            case Kind.FLOAT:
                return words.view(pa.float64())
            case Kind.DECIMAL:
                unscaled = wrap(part["words"], pa.decimal128(values.MOST_DIGITS))
                return values.decimals(unscaled, wrap(part["nanos"], pa.int32()))
            case Kind.BOOLEAN:
                return words.cast(pa.bool_())
            case Kind.TEXT:
                buffers = [None, words.buffers()[1], pa.py_buffer(part["bytes"])]
                text = pa.Array.from_buffers(pa.large_string(), part["size"], buffers)
                return text.cast(pa.string()) if text.nbytes < 2**31 else text
            case Kind.LIST:
                return pa.ListArray.from_arrays(words.cast(pa.int32()), self.column(part["items"]))
            case Kind.POINT:
                return _points(words[:-1], self.column(part["items"]))
            case Kind.NODE | Kind.EDGE:
                element: Element = "node" if part["kind"] == Kind.NODE else "edge"
                self.touched[element].append(words)
                return self._graph.ids(element, words)
        return _temporals(part, words)


def _points(starts: Array, items: Array) -> Array:
    """The items of each point are an integer and then floats."""
    srids = items.field(0).take(starts).cast(pa.int32())
    coordinates = [items.field(1).take(pc.add(starts, axis)) for axis in (1, 2, 3)]
    return pa.StructArray.from_arrays([srids, *coordinates], fields=list(values.POINT))


def _temporals(part: dict[str, Any], seconds: Array) -> Array:
    nanos, first, second = (wrap(part[name], pa.int32()) for name in ("nanos", "first", "second"))
    match part["kind"]:
        case Kind.DATE:
            return pc.divide(seconds, _SECONDS_PER_DAY).cast(pa.int32()).view(pa.date32())
        case Kind.LOCAL_DATETIME:
            return values.timestamps(seconds, nanos)
        case Kind.DATETIME:
            codes = second.dictionary_encode()
            names = [
                _zone_names().get(code) if code else None for code in codes.dictionary.to_pylist()
            ]
            zones = pa.array(names, pa.string()).take(codes.indices)
            return values.zoned_timestamps(seconds, nanos, first, zones)
        case Kind.DURATION:
            return values.durations(first, second, seconds, nanos)
    clock = pc.add(pc.multiply(pc.add(seconds, first), values.NANOS_PER_SECOND), nanos)
    times = clock.view(pa.time64("ns"))
    if part["kind"] == Kind.LOCAL_TIME:
        return times
    return pa.StructArray.from_arrays([times, first], fields=list(values.ZONED_TIME))


@cache
def _zone_names() -> dict[int, str]:
    import pytz

    return {_core.zone_code(name): name for name in pytz.all_timezones}
