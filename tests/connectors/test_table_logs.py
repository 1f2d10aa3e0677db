"""A folder whose log says which of its files count."""

import json
import string
import struct
import sys

import deltalake
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from support.graphs import edges_of


def part(folder, name, source, columns=("src", "dst")):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table([[source], [0]], names=columns), folder / name)


def commit(table, version, *actions):
    (table / "_delta_log").mkdir(exist_ok=True)
    (table / f"_delta_log/{version:020}.json").write_text("\n".join(map(json.dumps, actions)))


def fields(columns, first_id=1):
    return {
        "type": "struct",
        "fields": [
            {
                "name": name,
                "type": fields(kind, 100) if isinstance(kind, dict) else kind,
                "nullable": True,
                "metadata": {
                    "delta.columnMapping.physicalName": f"c-{name}",
                    "delta.columnMapping.id": number,
                },
            }
            for number, (name, kind) in enumerate(columns.items(), first_id)
        ],
    }


def protocol(*features):
    versions = {"minReaderVersion": 3, "minWriterVersion": 7}
    return {"protocol": versions | {"readerFeatures": features, "writerFeatures": features}}


def start(columns, mapping=None, partitions=()):
    schema = fields(columns)
    for field in () if mapping else schema["fields"]:
        field["metadata"] = {}
    metadata = {
        "id": "table",
        "format": {"provider": "parquet", "options": {}},
        "schemaString": json.dumps(schema),
        "partitionColumns": partitions,
        "configuration": {"delta.columnMapping.mode": mapping} if mapping else {},
    }
    return protocol("columnMapping", "deletionVectors"), {"metaData": metadata}


def add(path, **more):
    usual = {"partitionValues": {}, "size": 1, "modificationTime": 0, "dataChange": True}
    return {"add": {"path": path, **usual, **more}}


def remove(path):
    return {"remove": {"path": path, "dataChange": True}}


def deleting(*rows):
    """A deletion vector in the log itself: one small Roaring bitmap, in the encoding Z85."""
    bitmap = struct.pack(f"<IIHHI{len(rows)}H", 12346, 1, 0, len(rows) - 1, 16, *rows)
    data = struct.pack("<IQI", 1681511377, 1, 0) + bitmap
    letters = string.digits + string.ascii_letters + ".-:+=^!/*?&<>()[]{}@%$#"
    words = struct.iter_unpack(">I", data + bytes(-len(data) % 4))
    text = "".join(letters[word // 85**n % 85] for (word,) in words for n in (4, 3, 2, 1, 0))
    sizes = {"sizeInBytes": len(data), "cardinality": len(rows)}
    return {"storageType": "i", "pathOrInlineDv": text, **sizes}


ENDS = {"src": "long", "dst": "long"}


def test_a_delta_table_from_its_checkpoint_on(tmp_path):
    for source, name in enumerate(["a b", "gone", "new", "never committed"]):
        part(tmp_path, f"{name}.parquet", source)
    commit(tmp_path, 1, remove("gone.parquet"), add("new.parquet"))
    with pytest.raises(gs.InputError, match="cannot read this Delta log"):
        gs.load(tmp_path)
    commit(tmp_path, 0, *start(ENDS), add("a%20b.parquet"), add("gone.parquet"))
    deltalake.DeltaTable(tmp_path, version=0).create_checkpoint()
    (tmp_path / f"_delta_log/{0:020}.json").unlink()
    for source in (tmp_path, tmp_path / "*.parquet"):
        assert edges_of(gs.load(source)) == [(0, 0), (2, 0)]
    (tmp_path / "new.parquet").unlink()
    with pytest.raises(gs.InputError, match=r"new.parquet: .* missing"):
        gs.load(tmp_path)


def test_a_gap_in_a_delta_log_is_refused(tmp_path):
    part(tmp_path, "p.parquet", 1)
    commit(tmp_path, 0, *start(ENDS), add("p.parquet"))
    commit(tmp_path, 2, {"commitInfo": {}})
    with pytest.raises(gs.InputError, match="cannot read this Delta log"):
        gs.load(tmp_path)


def test_delta_columns_are_those_of_the_log(tmp_path):
    (tmp_path / "xy").mkdir()
    stored = {"c-src": [5], "c-dst": [0], "c-place": [{"c-town": "Oslo"}], "c-dropped": [1]}
    pq.write_table(pa.table(stored), tmp_path / "xy/p.parquet")
    parted = {"bank": "string", "year": "integer", "at": "timestamp"}
    columns = ENDS | parted | {"added": "long", "place": {"town": "string"}}
    values = {"c-bank": "12", "c-year": "2026", "c-at": "2026-01-02 03:04:05"}
    head = start(columns, "name", list(parted))
    commit(tmp_path, 0, *head, add("xy/p.parquet", partitionValues=values))
    query = "MATCH (a)-[e]->() RETURN a, e.bank, e.year, e.at.hour, e.place.town, e.added"
    (row,) = gs.load(tmp_path).cypher(query).to_pylist()
    assert list(row.values()) == [5, "12", 2026, 3, "Oslo", None]


def test_delta_columns_mapped_by_id(tmp_path):
    numbered = [pa.field(f"x{n}", pa.int64(), metadata={"PARQUET:field_id": n}) for n in "21"]
    pq.write_table(pa.table([[8], [7]], pa.schema(numbered)), tmp_path / "p.parquet")
    commit(tmp_path, 0, *start(ENDS, "id"), add("p.parquet"))
    assert edges_of(gs.load(tmp_path)) == [(7, 8)]


def test_rows_that_a_deletion_vector_names_are_left_out(tmp_path):
    statistics = {"stats": '{"numRecords": 5}'}
    (table := tmp_path / "50% of%20#1 é").mkdir()
    pq.write_table(pa.table({"src": range(5), "dst": [9] * 5}), table / "a b.parquet")
    commit(table, 0, *start(ENDS), add("a%20b.parquet", **statistics))
    again = add("a%20b.parquet", deletionVector=deleting(0, 2), **statistics)
    commit(table, 1, remove("a%20b.parquet"), again)
    assert edges_of(gs.load(table)) == [(1, 9), (3, 9), (4, 9)]


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        ([add("p.parquet", deletionVector={"cardinality": 1})], "cannot read this Delta log"),
        ([protocol("novel")], "novel"),
        ([add("s3://bucket/p.parquet")], "files in other places"),
        ([{"add": 5}], "cannot read this Delta log"),
    ],
)
def test_what_a_delta_table_has_and_we_lack_is_refused(tmp_path, actions, cause):
    part(tmp_path, "p.parquet", 1)
    commit(tmp_path, 0, *start(ENDS))
    commit(tmp_path, 1, *actions)
    with pytest.raises(gs.InputError, match=cause):
        gs.load(tmp_path)


def test_without_deltalake_only_a_table_of_plain_files_is_read(tmp_path, monkeypatch):
    for source in (1, 2):
        rows = pa.table({"src": [source], "dst": [0], "year": [2026]})
        deltalake.write_deltalake(tmp_path, rows, mode="append", partition_by="year")
    deltalake.DeltaTable(tmp_path).create_checkpoint()
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "deltalake", None)
        assert gs.load(tmp_path).count("()-[{year: 2026}]->()") == 2
    deltalake.DeltaTable(tmp_path).delete("src = 1")
    assert edges_of(gs.load(tmp_path)) == [(2, 0)]
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(gs.InputError, match=r"pip install 'graphsieve\[delta\]'"):
        gs.load(tmp_path)


@pytest.mark.parametrize(
    ("sign", "kind"), [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/x", "Hudi")]
)
def test_tables_whose_log_is_not_read(tmp_path, sign, kind):
    part(tmp_path, "data/p.parquet", 1)
    (tmp_path / sign).parent.mkdir()
    (tmp_path / sign).write_text("{}")
    for source in (tmp_path, tmp_path / "data"):
        with pytest.raises(gs.InputError, match=kind):
            gs.load(source)
    with pytest.warns(gs.GraphsieveWarning, match=kind):
        assert gs.load(tmp_path / "data/*.parquet").edge_count == 1


def test_only_what_spark_has_committed_is_read(tmp_path):
    for write in range(3):
        part(tmp_path, f"part-0-tid-{write}-x.parquet", write)
    (tmp_path / "_committed_1").write_text('{"added": [], "removed": ["part-0-tid-0-x.parquet"]}')
    for write in (1, 2):
        (tmp_path / f"_started_{write}").touch()
    assert edges_of(gs.load(tmp_path)) == [(1, 0)]
    (tmp_path / "_spark_metadata").mkdir()
    (tmp_path / "_spark_metadata/0").write_text('v1\n{"path": "s3://b/part-0-tid-2-x.parquet"}')
    assert edges_of(gs.load(tmp_path)) == [(2, 0)]
