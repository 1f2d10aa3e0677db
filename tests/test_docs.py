"""Runs every example in the docs, page by page, in a folder that has the demo's data."""

import re
from pathlib import Path

import pytest

import graphsieve as gs
from support.docs import run_examples

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.name not in ("neo4j.md", "plugin.md")],
    ids=lambda page: page.name,
)
def test_examples_run(page, workspace, executable):
    run_examples(page.read_text(), workspace, executable)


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
