"""Starts Neo4j, loads the payments graph, runs a job against it, and shows what it wrote back."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .server import HERE, VERSION, running

PAYMENTS = HERE.parent / "payments"
WRITTEN_BACK = """
MATCH (m:GraphsieveMatch {query: 'rings'})-[:GRAPHSIEVE_MEMBER {variable: 'a'}]->(origin)
RETURN origin.id AS origin, origin.city AS city ORDER BY origin
"""


def main() -> None:
    print(f"Starting Neo4j {VERSION}", flush=True)
    with running() as server, tempfile.TemporaryDirectory() as folder:

        def graphsieve(*arguments: str | Path) -> None:
            print(
                "\n$ graphsieve", *(" ".join(str(each).split()) for each in arguments), flush=True
            )
            command = [sys.executable, "-m", "graphsieve", *arguments]
            subprocess.run(command, cwd=folder, env=os.environ | server.environment, check=True)

        # The payments job, with another source and one more key.
        job = (PAYMENTS / "job.toml").read_text()
        job = job.replace('source = "data/"', f'source = "{server.url}"\nkey = "id"')
        job = job.replace('name = "rings"', 'name = "rings"\nwrite_back = true')
        Path(folder, "job.toml").write_text(job)

        subprocess.run([sys.executable, PAYMENTS / "generate.py", "data"], cwd=folder, check=True)
        graphsieve("import", "data", "-o", server.url)
        graphsieve("run", "job.toml")
        graphsieve("cypher", server.url, WRITTEN_BACK, "--table")


if __name__ == "__main__":
    main()
