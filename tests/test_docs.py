"""Runs every example in the docs, page by page, in a folder that has the demo's data."""

import doctest
import os
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

import graphsieve as gs

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    example = tmp_path / "examples" / "payments"
    ignored = shutil.ignore_patterns("data", "*.duckdb")
    shutil.copytree(ROOT / "examples" / "payments", example, ignore=ignored)
    runpy.run_path(str(example / "generate.py"))["generate"](example / "data")
    monkeypatch.chdir(tmp_path)
    return example


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, workspace, executable):
    environment = os.environ | {"PATH": f"{Path(executable).parent}:{os.environ['PATH']}"}
    names = {}
    for language, code in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text()):
        if language == "sh":
            subprocess.run(["bash", "-ec", code], env=environment, check=True)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        elif language == "toml":
            Path("job.toml").write_text(code)
            assert gs.run("job.toml").exit_status == 0
        elif language == "cypher":
            assert gs.load(workspace / "data").exists(code)
        else:
            assert language == "text"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\(([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```|`.*?`", "", page.read_text())
    ):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            assert re.search(rf"(?mi)^#+ {anchor.replace('-', '.')}$", target.read_text()), anchor


def test_the_demo_finds_exactly_what_was_planted(workspace):
    import duckdb

    gs.run(workspace / "job.toml")
    with duckdb.connect(workspace / "results.duckdb") as connection:
        found = "SELECT 'ring', a FROM matches_rings UNION ALL SELECT 'mules', collector FROM matches_mules"
        planted = f"FROM '{workspace}/data/planted.csv'"
        assert sorted(connection.sql(found).fetchall()) == sorted(
            connection.sql(planted).fetchall()
        )
        assert len(connection.sql((workspace / "rings.sql").read_text()).fetchall()) == 6
