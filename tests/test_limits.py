"""Past a limit the refusal is quick and clear. These run under a cap on memory and CPU time."""

import json
import math
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq

CAPPED = """
import json, resource, sys
import graphsieve as gs, networkx as nx, pyarrow as pa
star = gs.Graph.from_arrow(pa.table({"src": [0] * 3000, "dst": range(1, 3001)}))
clique = gs.Graph.from_networkx(nx.complete_graph(21))
star.count("(a)--(b)--(c) WHERE a.id + c.id > 0")
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + (500 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for code in json.load(sys.stdin):
    try:
        print("no error:", eval(code))
    except (gs.InputError, MemoryError) as error:
        print(type(error).__name__, " ".join(str(error).split())[:400])
print(star.count("(a)-->(b)"))
"""

HUGE = "99999999999"
FILES = {
    "g.clq": (f"p edge {HUGE} 0\n", "at most 100,000,000 nodes"),
    "g.graph": (f"t {HUGE} {HUGE}\nv 0 0 0\n", "declares 99,999,999,999 nodes but lists 1"),
    "g.gfu": (f"#g\n{HUGE}\nA\n", "ends before"),
    "g.lad": (f"{HUGE}\n0\n", "declares 99,999,999,999 nodes"),
    "h.lad": (f"2\n0\n{HUGE} 0\n", "line 3: expected"),
    "s.mtx": (f"{HUGE} {HUGE} 0\n", "at most 100,000,000 rows"),
    "t.mtx": (f"5 5 {HUGE}\n", "declares 99,999,999,999 entries"),
    "d.mtx": ("%%MatrixMarket matrix array real general\n9999999 9999999\n1\n", "but lists 1"),
    "e.jsonl": ('{"src": ' + "[" * 100_000, "too deep"),
}
CALLS = {
    "star.count('(a)' + '-->()' * 900_000)": "over 4,000,000 characters",
    "star.count('(a)' + ',()' * 100_000)": "100,001 nodes, and the most is 100,000",
    "star.count('p.clq')": "200,000 nodes, and the most is 100,000",
    "star.count('(a) WHERE ' + '(' * 100_000)": "nested too deeply",
    "star.count('(a) WHERE 1' + ' - 1' * 100_000 + ' = 0')": "too deeply",
    "star.cypher('MATCH (a)-[*1..1000000]->(b) RETURN a').num_rows": "no error: 3000",
    # Kept, the 42 million paths of up to five edges would not fit.
    "clique.count('p = (a)-[*1..5]-(b)', mode='injective')": (
        f"no error: {sum(math.perm(21, nodes) for nodes in range(2, 7))}"
    ),
    "star.estimate('(a) WHERE (a)' + '-[*1..50]->()' * 9)": "choices of lengths",
    "gs.load('w.xlsx')": "unpacks to over 2 GB",
    # In the core, on two threads: 27 billion matches, and then nine million distinct rows.
    "(live := gs.LiveGraph(star), live.watch('(a)-->(b), (a)-->(c), (a)-->(d)', name='q'),"
    " live.matches('q'))": "MemoryError",
    "star.cypher('MATCH (b)<--()-->(c) RETURN DISTINCT b, c, [b.id, c.id, 1, 2] AS x')": "MemoryError",
}


def test_refusals_and_a_full_memory_are_exceptions(tmp_path):
    for name, (content, _) in FILES.items():
        (tmp_path / name).write_text(content)
    (tmp_path / "p.clq").write_text("p edge 200000 0\n")
    with zipfile.ZipFile(tmp_path / "w.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "x")
        archive.infolist()[0].file_size = 3 << 30
    expected = {f"gs.load({name!r})": message for name, (_, message) in FILES.items()} | CALLS
    printed = subprocess.check_output(
        [sys.executable, "-c", CAPPED], input=json.dumps(list(expected)), text=True, cwd=tmp_path
    )
    for line, message in zip(printed.splitlines(), [*expected.values(), "3000"], strict=True):
        assert message in line


READING = """
import os, resource, sys
import graphsieve as gs, pandas, pyarrow.compute, pyarrow.csv, pyarrow.parquet
import graphsieve.api
for name in sys.argv[1:]:
    for megabytes in (8, 20, 100, 600):
        if os.fork() == 0:
            mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (mapped + (megabytes << 20),) * 2)
            try:
                print(gs.load(name).edge_count, flush=True)
            except MemoryError:
                print("full", flush=True)
            os._exit(0)
        assert os.wait()[1] == 0
"""


def test_a_full_memory_does_not_abort_a_reader(tmp_path):
    (tmp_path / "e.csv").write_text("src,dst\n1,2\n")
    pq.write_table(pa.table({"src": [1], "dst": [2]}), tmp_path / "e.parquet")
    command = [sys.executable, "-c", READING, "e.csv", "e.parquet"]
    printed = subprocess.check_output(command, text=True, cwd=tmp_path).split()
    assert set(printed) <= {"1", "full"}
    assert printed[3::4] == ["1", "1"]
