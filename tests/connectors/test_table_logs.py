"""A folder whose log says which of its files count."""

import json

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


def start(columns, **configuration):
    fields = [
        {"name": name, "type": kind, "metadata": {"delta.columnMapping.physicalName": f"c-{name}"}}
        for name, kind in columns.items()
    ]
    metadata = {"schemaString": json.dumps({"fields": fields})}
    metadata |= {"configuration": configuration} if configuration else {}
    return {"protocol": {"minReaderVersion": 1}}, {"metaData": metadata}


def add(path, **more):
    return {"add": {"path": path, **more}}


ENDS = {"src": "long", "dst": "long"}


def test_a_delta_table_from_its_checkpoint_on(tmp_path):
    for source, name in enumerate(["a b", "gone", "new", "never committed"]):
        part(tmp_path, f"{name}.parquet", source)
    commit(tmp_path, 8, {"remove": {"path": "gone.parquet"}}, add("new.parquet"))
    with pytest.raises(gs.InputError, match="version 0 is missing"):
        gs.load(tmp_path)
    for number, actions in enumerate([start(ENDS), [add("a%20b.parquet"), add("gone.parquet")]], 1):
        name = f"_delta_log/{7:020}.checkpoint.{number:010}.{2:010}.parquet"
        pq.write_table(pa.Table.from_struct_array(pa.array(actions)), tmp_path / name)
    for source in (tmp_path, tmp_path / "*.parquet"):
        assert edges_of(gs.load(source)) == [(0, 0), (2, 0)]
    (tmp_path / "new.parquet").unlink()
    with pytest.raises(gs.InputError, match=r"new.parquet: .* missing"):
        gs.load(tmp_path)


def test_delta_columns_are_those_of_the_log(tmp_path):
    part(tmp_path, "xy/p.parquet", 5, ["c-src", "c-dst"])
    columns = ENDS | {"bank": "string", "year": "integer", "added": "long"}
    head = start(columns, **{"delta.columnMapping.mode": "name"})
    values = {"c-bank": "12", "c-year": "2026"}
    commit(tmp_path, 0, *head, add("xy/p.parquet", partitionValues=values))
    assert gs.load(tmp_path).count("({id: 5})-[{bank: '12', year: 2026}]->()") == 1


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (add("p.parquet", deletionVector={"cardinality": 1}), "deletion vectors"),
        ({"protocol": {"minReaderVersion": 3, "readerFeatures": ["novel"]}}, "novel"),
        (add("s3://bucket/p.parquet"), "files in other places"),
        ({"add": 5}, "cannot read this Delta log"),
    ],
)
def test_what_a_delta_table_has_and_we_lack_is_refused(tmp_path, action, cause):
    part(tmp_path, "p.parquet", 1)
    commit(tmp_path, 0, *start(ENDS), action)
    with pytest.raises(gs.InputError, match=cause):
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
