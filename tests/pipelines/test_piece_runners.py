"""Pieces on Dask, with the source and the work folder in S3."""

import logging
import os
import threading

import pyarrow.parquet as pq
import pytest
from pyarrow import csv
from pyarrow.fs import FileSelector, S3FileSystem, copy_files

import graphsieve as gs
from support.cluster import LOOPBACK, dask_cluster
from support.pieces import BOTH_CUTS, tables, write_graph, write_job

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")


@pytest.fixture
def lake(monkeypatch):
    for name in [each for each in os.environ if each.startswith("AWS_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_DEFAULT_REGION", "us-east-1")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "made-up-id")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "made-up-secret")
    from moto.moto_server.werkzeug_app import create_backend_app
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    http = make_server(LOOPBACK, 0, create_backend_app("s3"), threaded=True)
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint := f"http://{LOOPBACK}:{http.server_port}")
    threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
    files = S3FileSystem(endpoint_override=endpoint, allow_bucket_creation=True)
    files.create_dir("pieces")
    yield files
    http.shutdown()
    http.server_close()


def test_dask_with_s3(tmp_path, lake):
    write_graph(tmp_path / "data", 1, edges=200)
    nodes = tmp_path / "data" / "nodes.parquet"
    csv.write_csv(pq.read_table(nodes), nodes.with_suffix(".csv"))
    nodes.unlink()
    copy_files(str(tmp_path / "data"), "pieces/data", destination_filesystem=lake)
    gs.run(write_job(tmp_path, "whole", BOTH_CUTS))
    with dask_cluster(1) as cluster:
        runner = {"name": "dask", "address": cluster.address, "work": "s3://pieces/work"}
        graph = {"source": "s3://pieces/data"}
        gs.run(write_job(tmp_path, "cut", BOTH_CUTS, "100kB", graph, runner=runner))
    assert tables(tmp_path / "cut.duckdb") == tables(tmp_path / "whole.duckdb")
    left = [f.path for f in lake.get_file_info(FileSelector("pieces/work", recursive=True))]
    assert left
    assert not any("/run/" in each for each in left)
