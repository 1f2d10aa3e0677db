"""Loading through a mapping with composite text keys, beside the plain tables of the same graph.

The plain form has the same accounts, as one column of text. Each load is a process of its own.
"""

import argparse
import sys
import tempfile
from itertools import product
from pathlib import Path

import duckdb

from .measuring import machine, markdown_table, require_equal, run_process

EDGES_PER_ACCOUNT = 10
MAPPING = """
[[nodes]]
source = "accounts.{0}"
label = "Account"
key = ["bank", "number"]

[[edges]]
source = "payments.{0}"
type = "PAID"
src = {{ label = "Account", key = ["from_bank", "from_number"] }}
dst = {{ label = "Account", key = ["to_bank", "to_number"] }}
"""
_LOAD = """
import sys, time, graphsieve as gs, pyarrow.parquet
started = time.perf_counter()
graph = gs.load(sys.argv[1])
print(time.perf_counter() - started, graph.node_count, graph.edge_count)
"""


def write_tables(folder: Path, edges: int, suffix: str) -> None:
    accounts = edges // EDGES_PER_ACCOUNT
    (folder / "plain").mkdir()
    (folder / "mapping.toml").write_text(MAPPING.format(suffix))
    with duckdb.connect() as db:
        db.execute("SET enable_progress_bar = false")
        db.execute("CREATE MACRO bank(n) AS 'B' || (n % 400)")
        db.execute("CREATE MACRO number(n) AS '80' || hex(n // 40 + 268435456)  || 'X' || (n % 3)")
        db.execute("CREATE MACRO whole(n) AS bank(n) || ':' || number(n)")
        nodes = f"FROM range({accounts}) AS t(n)"
        ends = (
            f"FROM (SELECT hash(n) % {accounts} AS a, hash(n, 1) % {accounts} AS b, n % 9973 AS w "
            f"FROM range({edges}) AS t(n))"
        )
        for name, query in {
            "accounts": f"SELECT bank(n) AS bank, number(n) AS number {nodes}",
            "payments": "SELECT bank(a) AS from_bank, number(a) AS from_number, "
            f"bank(b) AS to_bank, number(b) AS to_number, w AS amount {ends}",
            "plain/nodes": f"SELECT whole(n) AS id, 'Account' AS labels {nodes}",
            "plain/edges": f"SELECT whole(a) AS src, whole(b) AS dst, w AS amount {ends}",
        }.items():
            db.execute(f"COPY ({query}) TO '{folder / name}.{suffix}'")


def loaded(source: Path, edges: int, repeats: int) -> tuple[float, float]:
    """The least seconds, and the peak in megabytes."""
    runs = [run_process(sys.executable, "-c", _LOAD, source) for _ in range(repeats)]
    sizes = [int(each) for each in runs[0].output.split()[1:]]
    require_equal(sizes, [edges // EDGES_PER_ACCOUNT, edges], str(source))
    return min(float(run.output.split()[0]) for run in runs), runs[0].peak_megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, nargs="+", default=[2_500_000, 10_000_000])
    parser.add_argument("--repeats", type=int, default=2)
    given, rows = parser.parse_args(), []
    for suffix, edges in product(("parquet", "csv"), given.edges):
        with tempfile.TemporaryDirectory() as name:
            write_tables(Path(name), edges, suffix)
            plain, mapped = (
                loaded(Path(name, each), edges, given.repeats) for each in ("plain", "mapping.toml")
            )
        times = [f"{plain[0]:.2f} s", f"{mapped[0]:.2f} s", f"{mapped[0] / plain[0]:.2f}x"]
        rows.append([suffix, f"{edges:,}", *times, f"{plain[1]:,.0f} MB", f"{mapped[1]:,.0f} MB"])
    header = ["Format", "Edges", "Plain", "Mapping", "Ratio", "Peak, plain", "Peak, mapping"]
    print(machine(), markdown_table(header, rows), sep="\n\n")


if __name__ == "__main__":
    main()
