"""The report in a real browser, and what a notebook shows."""

import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import networkx as nx
import pytest

import graphsieve as gs
from support.graphs import ENDLESS, complete_graph, graph_of
from support.jobs import write_graph, write_job

EVIL = "<script>document.title='x'</script>"


@pytest.fixture
def chromium():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    return found


def test_the_report_shows_everything_and_runs_nothing(tmp_path, cli, chromium):
    queries = {
        "pair": f"(`<b>`:P)-[t]->(b) WHERE t.w > 0 // {EVIL}",
        "broken": f"(a {EVIL}",
        "motifs": {"task": "census"},
        "rows": {"task": "cypher", "pattern": "MATCH (a)-->(a) RETURN a.note"},
    }
    for count in (1, 2):
        write_graph(
            tmp_path,
            "src,dst,w\n" + "1,2,75\n" * count + "2,2,1\n",
            f"id,labels,note\n1,P,Oslo\n2,Q,{EVIL}\n",
        )
        gs.run(write_job(tmp_path, queries))
    cli("report", "out.duckdb", "-o", "page.html")
    assert not re.search(r"src=|href=\"[^#]|url\(|@import", (tmp_path / "page.html").read_text())

    # Chromium's sandbox does not start under root, which CI is.
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        f"--user-data-dir={tmp_path}/profile",
    ]
    page = subprocess.run(
        [chromium, *flags, "--dump-dom", (tmp_path / "page.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    ).stdout
    assert "<title>out.duckdb: graphsieve report</title>" in page
    assert "<script" not in page and "<b>" not in page
    sections = dict(re.findall(r'(?s)<section id="([\w-]+)">(.*?)</section>', page))
    assert "pattern, line 1, column 4" in sections["failures"]
    assert "Run 1: 1 complete" in sections["queries"] and "Run 2: 2 complete" in sections["queries"]
    assert sections["query-pair"].count("<circle") == 6
    assert "note: Oslo" in sections["query-pair"] and "w: 75" in sections["query-pair"]
    assert sections["query-motifs"].count("<svg") == 13
    assert "&lt;script&gt;" in sections["query-rows"]
    assert "is not a DuckDB" in cli("report", "job.toml", status=2).stderr


@pytest.mark.parametrize(
    ("pattern", "nodes", "edges"),
    [
        ("(a)", 1, 0),
        ("(a:`<&`)-->(b)<--(a)--(a), ()", 3, 3),
        (nx.petersen_graph(), 10, 15),
        (nx.path_graph(300), 0, 0),
    ],
)
def test_a_drawing_is_valid_svg_with_its_nodes_apart(pattern, nodes, edges):
    svg = ElementTree.fromstring(gs.draw(pattern)._repr_svg_())
    centres = [complex(float(c.get("cx")), float(c.get("cy"))) for c in svg.findall("{*}circle")]
    assert (len(centres), len(svg.findall("{*}path"))) == (nodes, edges)
    assert all(abs(one - other) > 34 for n, one in enumerate(centres) for other in centres[:n])


def test_results_display_in_a_notebook(tmp_path, monkeypatch):
    from IPython.core.formatters import DisplayFormatter

    def shown(value):
        return DisplayFormatter().format(value)[0]

    graph = graph_of([(EVIL, str(n)) for n in range(12)])
    write_graph(tmp_path, "1,2\n")
    for value, words in [
        (graph.match("(a)-->(b)"), "The first 10 matches"),
        (graph.walk("(a)-->(b)"), "12 of 12 walks"),
        (gs.run(write_job(tmp_path, {"q": EVIL + "("})), "failed"),
    ]:
        html = shown(value)["text/html"]
        assert words in html and "&lt;script&gt;" in html and "<script" not in html
    assert "image/svg+xml" in shown(gs.draw("(a)-->(b)"))
    monkeypatch.setattr("graphsieve.engine.patterns.matches._PREVIEW_SECONDS", 0.1)
    assert "There may be more" in shown(complete_graph(150).match(ENDLESS))["text/html"]
