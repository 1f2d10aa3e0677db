"""Zip and tar archives as sources."""

import bz2
import gzip
import io
import lzma
import random
import tarfile
import tempfile
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.connectors.tables.local_copies import as_given, local_path
from graphsieve.schemas import limits
from support.graphs import edges_of

EDGES, NODES = b"src,dst\n1,2\n2,3\n", b"id,labels\n1,A\n2,A\n3,B\n4,B\n"
PACKERS = {
    ".tar": bytes,
    ".tgz": gzip.compress,
    ".TAR.GZ": gzip.compress,
    ".tar.bz2": bz2.compress,
    ".tar.xz": lzma.compress,
    ".tar.zst": lambda data: pa.compress(data, "zstd", asbytes=True),
}


@pytest.fixture(autouse=True)
def _leaves_nothing(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(tmp_path)
    yield
    assert not list(scratch.iterdir())


def pack(suffix, files):
    """A file's content is bytes, or for tar the kind and target of a link."""
    path, data = Path(f"data{suffix}"), io.BytesIO()
    if suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return path
    with tarfile.open(fileobj=data, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            if isinstance(content, tuple):
                (entry.type, entry.linkname), content = content, b""
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    path.write_bytes(PACKERS[suffix](data.getvalue()))
    return path


@pytest.mark.parametrize("suffix", [".zip", *PACKERS])
def test_an_archive_is_the_folder_that_it_holds(suffix):
    litter = {"__MACOSX/pay/._edges.csv": b"\0", "README.txt": b"Hello", "pay/.DS_Store": b"\0"}
    graph = gs.load(pack(suffix, {"pay/edges.csv": EDGES, "./pay/nodes.csv": NODES} | litter))
    assert (graph.node_count, graph.count("(:A)-->(:B)")) == (4, 1)


@pytest.mark.parametrize(
    "files",
    [
        {"calls.csv": EDGES, "LICENSE": b"", "readme.html": b""},
        {"x/out.x": b"% asym unweighted\n1 2\n2 3\n", "x/meta.x": b"", "x/README.x": b""},
        {"edges/a.csv": b"src,dst\n1,2\n", "edges/b.csv": b"src,dst\n2,3\n"},
        {"t/day=1/part-0.csv": EDGES},
        {"calls.csv.gz": gzip.compress(EDGES)},
    ],
)
def test_what_an_archive_stands_for(files):
    assert edges_of(gs.load(pack(".zip", files))) == [(1, 2), (2, 3)]


def test_other_files_beside_the_one_that_is_read_are_named():
    with pytest.warns(gs.GraphsieveWarning, match=r"^data.zip: only g.csv .* g.node_labels"):
        gs.load(pack(".zip", {"g.csv": EDGES, "g.node_labels": b"1"}))
    with pytest.warns(gs.GraphsieveWarning, match=r"only g.sif .* g.txt"):
        assert gs.load(pack(".zip", {"g.sif": b"a pp b\n", "g.txt": b"About it"})).edge_count == 1


def test_a_snapshot_outlives_its_temporary_file():
    gs.load(pack(".zip", {"nodes.csv": NODES, "edges.csv": EDGES})).save("g.gsv")
    assert gs.load(pack(".tgz", {"g.gsv": Path("g.gsv").read_bytes()})).count("(:A)-->(:B)") == 1


def test_a_path_in_an_archive():
    pack(".zip", {"top/e/a.csv": EDGES, "top/e/b.csv": b"src,dst\n3,4\n", "top/who.csv": NODES})
    assert gs.load("data.zip/top/e/a.csv").edge_count == 2
    assert gs.load("data.zip/e/*.csv", nodes="data.zip/who.csv").count("(:B)-->(:B)") == 1
    with pytest.raises(gs.InputError, match=r"^data.zip/top/whom.csv: .* 'who.csv'"):
        gs.load("data.zip/whom.csv")
    with local_path("data.zip/e") as one, local_path("data.zip/who.csv") as other:
        assert one.parent == other.parent and as_given(f"in {one}") == "in data.zip/top/e"


def test_messages_name_the_archive():
    with pytest.raises(gs.InputError, match=r"^data.tgz/p/edges.csv, line 3"):
        gs.load(pack(".tgz", {"p/edges.csv": b"src,dst\n1,2\n3,\n"}))
    with pytest.warns(gs.GraphsieveWarning, match=r"^data.zip: .*edges_may.csv"):
        graph = gs.load(pack(".zip", {"edges.csv": EDGES, "edges_may.csv": EDGES}))
    assert "scratch" not in str(graph.info())


@pytest.mark.parametrize("suffix", [".zip", ".tar"])
def test_no_name_leaves_the_folder(suffix, tmp_path):
    for name in ("../../../out.csv", "a\\..\\..\\out.csv"):
        with pytest.raises(gs.InputError, match="leads out of the archive"):
            gs.load(pack(suffix, {name: EDGES}))
    assert gs.load(pack(suffix, {f"{tmp_path}/out.csv": EDGES})).edge_count == 2
    assert not Path("out.csv").exists()


def test_links_are_not_followed(tmp_path):
    Path("private.csv").write_bytes(NODES)
    files = {
        "up": (tarfile.SYMTYPE, str(tmp_path)),
        "up/copy.txt": EDGES,
        "nodes.csv": (tarfile.LNKTYPE, str(tmp_path / "private.csv")),
        "edges.csv": (tarfile.LNKTYPE, "up/copy.txt"),
    }
    with pytest.warns(gs.GraphsieveWarning, match="2 links"):
        graph = gs.load(pack(".tar", files))
    assert (graph.node_count, graph.edge_count) == (3, 2) and not Path("copy.txt").exists()


@pytest.mark.parametrize("suffix", [".zip", ".tgz"])
def test_limits(suffix, monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_UNPACKED_BYTES", 1000)
    monkeypatch.setattr(limits, "MOST_ARCHIVE_ENTRIES", 20)
    for files, cause in [
        ({"a.csv": bytes(600), "b.csv": bytes(600)}, "GB"),
        ({f"{n}.csv": b"" for n in range(21)}, "20 files"),
        ({"a/" * 30 + "b.csv": b""}, "20 files"),
        ({"a/" * 200 + "b.csv": b""}, "100 levels"),
    ]:
        with pytest.raises(gs.InputError, match=f"^data{suffix}: .*limit of .*{cause}"):
            gs.load(pack(suffix, files))


def test_copies_of_a_hard_link_count(monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_UNPACKED_BYTES", 1000)
    with pytest.raises(gs.InputError, match="limit"):
        gs.load(pack(".tar", {"a.csv": bytes(600), "b.csv": (tarfile.LNKTYPE, "a.csv")}))


def test_encrypted_empty_and_ambiguous_archives():
    data = bytearray(pack(".zip", {"edges.csv": EDGES}).read_bytes())
    data[data.index(b"PK\1\2") + 8] |= 1
    Path("data.zip").write_bytes(data)
    with pytest.raises(gs.InputError, match="encrypted"):
        gs.load("data.zip")
    with pytest.raises(gs.InputError, match="no files"):
        gs.load(pack(".zip", {}))
    with pytest.raises(gs.InputError, match=r"edges.csv twice"):
        gs.load(pack(".tar", {"edges.csv": EDGES, "./edges.csv": EDGES}))


def test_a_tar_that_ends_between_two_files_is_refused():
    data = pack(".tar", {"edges.csv": EDGES, "nodes.csv": NODES}).read_bytes()
    for damaged in (data[:1024], data[:1100], data[:1024] + b"x" + data[1025:]):
        Path("data.tar").write_bytes(damaged)
        with pytest.raises(gs.InputError, match="damaged or cut short"):
            gs.load("data.tar")


@pytest.mark.parametrize("suffix", [".zip", ".tgz", ".tar.bz2", ".tar.xz", ".tar.zst"])
def test_damage_gives_a_message(suffix):
    path, chance = pack(suffix, {"edges.csv": EDGES}), random.Random(1)
    whole = path.read_bytes()
    for _ in range(15):
        place = chance.randrange(len(whole))
        path.write_bytes(whole[:place])
        with pytest.raises(gs.InputError, match=f"^data{suffix}"):
            gs.load(path)
        path.write_bytes(whole[:place] + chance.randbytes(1) + whole[place + 1 :])
        with suppress(gs.InputError), warnings.catch_warnings(action="ignore"):
            # Arrow's zstd writes no checksum.
            assert edges_of(gs.load(path)) == [(1, 2), (2, 3)] or suffix == ".tar.zst"
