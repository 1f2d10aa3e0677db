"""Makes Arrow columns of the values that the core returns: see cpp/runtime/columnar.hpp."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas import values
from ...schemas.tables import Array
from .. import _core
from .._core import Kind
from ..storage.arrays import wrap
from ..storage.indexed import Element, Storage

_SECONDS_PER_DAY = 86_400
_MOST_OFFSET = 2**31 - 1


class Assembler:
    def __init__(self, graph: Storage) -> None:
        self._graph = graph
        # The core's numbers of all nodes and edges that were seen, at any depth.
        self.touched: dict[Element, list[Array]] = {"node": [], "edge": []}

    def column(self, exported: Any) -> Array:
        parts, part_of, place_of = exported
        arrays = list(map(self._part, parts))
        if len(arrays) == 1:
            return arrays[0]
        return values.interleave(arrays, wrap(part_of, pa.int8()), wrap(place_of, pa.int32()))

    def ids(self, element: Element, numbers: Array) -> Array:
        return self._graph.ids(element, numbers)

    def _fields(self, part: dict[str, Any]) -> dict[str, Array]:
        return {
            bytes(field["bytes"]).decode(): self.column(field["items"])
            for field in part["items"][0]
        }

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
                return text.cast(pa.string()) if text.nbytes <= _MOST_OFFSET else text
            case Kind.LIST:
                items = self.column(part["items"])
                if len(items) > _MOST_OFFSET:
                    return pa.LargeListArray.from_arrays(words, items)
                return pa.ListArray.from_arrays(words.cast(pa.int32()), items)
            case Kind.MAP if len(words):
                keys, items = self._fields(part).values()
                keys = keys if len(keys) else keys.cast(pa.string())
                return pa.MapArray.from_arrays(words.cast(pa.int32()), keys, items)
            case Kind.MAP:
                fields = self._fields(part)
                return pa.StructArray.from_arrays(list(fields.values()), list(fields))
            case Kind.PATH:
                nodes, edges = self._fields(part).values()
                if not len(edges.values):
                    ids = self.ids("edge", pa.nulls(0, pa.int64()))
                    edges = pa.ListArray.from_arrays(edges.offsets, ids)
                return pa.StructArray.from_arrays([nodes, edges], values.PATH_FIELDS)
            case Kind.POINT:
                fields = self._fields(part)
                axes = [fields[axis.name].cast(axis.type) for axis in values.POINT]
                return pa.StructArray.from_arrays(axes, fields=list(values.POINT))
            case Kind.NODE | Kind.EDGE:
                element: Element = "node" if part["kind"] == Kind.NODE else "edge"
                self.touched[element].append(words)
                return self.ids(element, words)
        return _temporals(part, words)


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
                _core.zone_name(code) if code else None for code in codes.dictionary.to_pylist()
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
