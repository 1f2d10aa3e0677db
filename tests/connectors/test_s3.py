"""Sources and outputs in S3, on a server of our own."""

import io
import logging
import os
import socket
import tempfile
import threading
import zipfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import deltalake
import duckdb
import pyarrow as pa
import pytest
from click.testing import CliRunner
from pyarrow.fs import FileSelector, S3FileSystem

import graphsieve as gs
from graphsieve.cli.app import app
from graphsieve.connectors.storage.outputs import local_output
from support.graphs import edges_of

pytestmark = pytest.mark.xdist_group("s3")

SECRET = "made-up-secret"
EDGES, NODES = b"src,dst\n1,2\n2,3\n", b"id,labels\n1,A\n2,A\n3,B\n4,B\n"


@pytest.fixture(scope="module")
def server():
    """Requests for which `refuses(environ)` holds are denied, in words that quote the secret."""
    state = SimpleNamespace(refuses=None)

    def serve(environ, respond):
        if not (state.refuses and state.refuses(environ)):
            return moto(environ, respond)
        environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
        respond("403 Forbidden", [])
        return [f"<Error><Code>AccessDenied</Code><Message>{SECRET}</Message></Error>".encode()]

    with pytest.MonkeyPatch.context() as patch:
        for name in [each for each in os.environ if each.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_ACCESS_KEY_ID", "made-up-id")
        patch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
        from moto.moto_server.werkzeug_app import create_backend_app
        from werkzeug.serving import make_server

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        moto = create_backend_app("s3")
        http = make_server("127.0.0.1", 0, serve, threaded=True)
        patch.setenv("AWS_ENDPOINT_URL", endpoint := f"http://127.0.0.1:{http.server_port}")
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        state.files = S3FileSystem(endpoint_override=endpoint, allow_bucket_creation=True)
        state.files.create_dir("lake")
        yield state
        http.shutdown()
        http.server_close()


@pytest.fixture(autouse=True)
def _leaves_nothing(server, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(tmp_path)
    put(server, {"pay/edges.csv": EDGES, "pay/nodes.csv": NODES})
    yield
    server.refuses = None
    assert not list(scratch.glob("graphsieve-*")) and not Path("s3:").exists()


def put(server, objects):
    for key, content in objects.items():
        with server.files.open_output_stream(f"lake/{key}", compression=None) as stream:
            stream.write(content)


def keys(server, prefix):
    found = server.files.get_file_info(FileSelector(f"lake/{prefix}", True, True))
    return [each.base_name for each in found if each.is_file]


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_objects_prefixes_globs_and_archives(server):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("edges.csv", EDGES)
        archive.writestr("nodes.csv", NODES)
    put(server, {"pay.zip": packed.getvalue(), "a b [1]/edges.csv": EDGES})
    for source in ("pay", "pay/", "pay/*.csv", "pay/**/?????.csv", "pay.zip"):
        assert gs.load(f"s3://lake/{source}").count("(:A)-->(:B)") == 1
    for source in ("pay/edges.csv", "pay.zip/edges.csv", "a b [1]"):
        graph = gs.load(f"s3://lake/{source}", nodes="s3://lake/pay/nodes.csv")
        assert graph.node_count == 4 and "scratch" not in str(graph.info())
    assert gs.load(Path("s3://lake/pay")).node_count == 4


def test_a_delta_log_counts_for_every_part_of_its_table(server):
    for source in (1, 2):
        rows = pa.table({"src": [source], "dst": [0], "year": [2026]})
        deltalake.write_deltalake("t", rows, mode="overwrite", partition_by="year")
    put(server, {str(each): each.read_bytes() for each in Path("t").rglob("*.*")})
    for source in ("t", "t/year=2026", "t/*/*.parquet"):
        assert edges_of(gs.load(f"s3://lake/{source}")) == [(2, 0)]


def test_outputs(server):
    assert "in s3://lake/out/g.gsv" in run("import", "s3://lake/pay", "-o", "s3://lake/out/g.gsv")
    run("match", "s3://lake/out/g.gsv", "(src)-->(dst:B)", "-o", "s3://lake/out/m.csv")
    query = "MATCH (src)-->(dst:B) RETURN src, dst"
    run("cypher", "s3://lake/pay", query, "-o", "s3://lake/out/c.parquet")
    for name in ("m.csv", "c.parquet"):
        assert edges_of(gs.load(f"s3://lake/out/{name}")) == [(2, 3)]
    run("match", "s3://lake/pay", "(a)-->(b)", "-o", "r.duckdb")
    run("report", "r.duckdb", "-o", "s3://lake/out/r.html")
    assert keys(server, "out") == ["c.parquet", "g.gsv", "m.csv", "r.html"]
    with pytest.raises(gs.InputError, match="results database cannot be under s3://"):
        run("match", "s3://lake/pay", "(a)", "-o", "s3://lake/out/r.duckdb")


def test_an_output_is_whole_or_not_there(server):
    put(server, {"whole/m.csv": b"before"})
    with suppress(KeyboardInterrupt), local_output("s3://lake/whole/m.csv") as path:
        path.write_text("half")
        raise KeyboardInterrupt
    server.refuses = lambda environ: "partNumber=2" in environ["QUERY_STRING"]
    with (
        pytest.raises(gs.OutputError, match="access is refused"),
        local_output("s3://lake/whole/m.csv") as path,
    ):
        path.write_bytes(bytes(11 << 20))
    assert server.files.open_input_file("lake/whole/m.csv").read() == b"before"


def test_a_job_with_its_source_and_work_folder_in_s3(server):
    Path("job.toml").write_text(
        '[graph]\nsource = "s3://lake/pay"\n[output]\nduckdb = "r.duckdb"\n'
        '[runner]\nwork = "s3://lake/work"\n[[query]]\nname = "q"\npattern = "(a)-->(b:B)"\n'
    )
    gs.run("job.toml")
    with duckdb.connect("r.duckdb") as results:
        assert results.execute("SELECT a, b FROM matches_q").fetchall() == [(2, 3)]
    assert keys(server, "work") == []


def test_each_fault_has_its_message(server, monkeypatch):
    def refusal(source):
        with pytest.raises(gs.InputError) as caught:
            gs.load(source)
        assert SECRET not in str(caught.value)
        return str(caught.value)

    put(server, {"bad.csv": b"src,dst\n1,2\n3,\n"})
    assert refusal("s3://lake/bad.csv").startswith("s3://lake/bad.csv, line 3")
    assert "no bucket 'pond'" in refusal("s3://pond/pay")
    assert "no such key" in refusal("s3://lake/pay/x.csv")
    assert "no such key" in refusal("s3://lake/pay/*.parquet")
    with pytest.raises(gs.OutputError, match="no bucket 'pond'"):
        run("match", "s3://lake/pay", "(a)", "-o", "s3://pond/m.csv")
    for address in (f"s3://id:{SECRET}@lake/x", f"s3://lake/x?secret_key={SECRET}"):
        assert "takes no credentials" in refusal(address)
        with pytest.raises(gs.InputError, match=r"^an s3:// address takes no credentials"):
            run("match", "s3://lake/pay", "(a)", "-o", address)
    server.refuses = lambda environ: environ["REQUEST_METHOD"] == "GET"
    assert "access is refused" in refusal("s3://lake/pay")
    server.refuses = bool
    assert "access is refused" in refusal("s3://lake/pay/edges.csv")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://{place}")
        assert f"cannot reach http://{place}" in refusal("s3://lake/pay")
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://id:{SECRET}@{place}")
        assert "takes no credentials" in refusal("s3://lake/pay")
