"""Runs the examples of a docs page."""

import doctest
import os
import re
import subprocess
from pathlib import Path

import graphsieve as gs
from graphsieve.pipelines.jobs.job_file import read_job
from support.cluster import free_port


def run_examples(page, workspace, executable):
    environment = os.environ | {"PATH": f"{Path(executable).parent}:{os.environ['PATH']}"}
    names = {}
    for language, code in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page):
        if language == "sh":
            # Another program may have the usual port.
            code = code.replace("7690", str(free_port()))
            subprocess.run(["bash", "-ec", code], env=environment, check=True)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, "page", None, 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        elif language == "toml" and "kafka://" in code:
            # Running it takes a broker, as the tests in tests/kafka have.
            Path("job.toml").write_text(code)
            assert read_job(Path("job.toml")).stream.source.startswith("kafka://")
        elif language == "toml":
            Path("job.toml").write_text(code)
            assert gs.run("job.toml").exit_status == 0
        elif language == "cypher":
            assert gs.load(workspace / "data").exists(code)
        else:
            assert language == "text"
