"""Imports and includes go only down the layers of docs/architecture.md, and never in a circle."""

import ast
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import PurePosixPath

import pytest

# A folder or module uses only those in earlier layers, and those in its own without a circle.
CPP = [
    "base sets",
    "graph values",
    "index",
    "query filter plan",
    "runtime",
    "enumerate count paths approximate incremental maximum operators",
    "portfolio mining",
    "bindings",
]
PYTHON = {
    "engine": "_core storage syntax display binder operators planner cypher patterns tasks live graph",
    "connectors": "storage text writers formats duckdb tables proposals updates neo4j kafka",
    "pipelines": "results jobs beam pieces stream report batch single",
}
MAY_IMPORT = {
    "schemas": set(),
    "engine": {"schemas"},
    "connectors": {"schemas"},
    "pipelines": {"schemas", "engine", "connectors"},
}


def includes(root):
    for path in (root / "cpp").rglob("*.?pp"):
        for name in re.findall(r'#include "(.*)"', path.read_text()):
            yield path.relative_to(root / "cpp").parts, PurePosixPath(name).parts


def imports(root):
    """Those inside functions and those for type checking count too."""
    modules = {}
    for top in ["src/graphsieve", *MAY_IMPORT]:
        base = root / top if top.startswith("src") else root
        for path in (root / top).rglob("*.py*"):
            if path.suffix in (".py", ".pyi"):
                modules[path.relative_to(base).with_suffix("").parts] = path
    for module, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            package = ".".join(["graphsieve", *module[:-1]])
            start = ""
            if isinstance(node, ast.ImportFrom):
                start = resolve_name("." * node.level + (node.module or ""), package) + "."
            for each in node.names:
                first, *name = (start + each.name).split(".")
                tries = [name, [*name, "__init__"], name[:-1], [*name[:-1], "__init__"]]
                if first == "graphsieve":
                    yield module, next(tuple(t) for t in tries if tuple(t) in modules)


def faults(uses, layers):
    """`layers` gives for a folder the layers of what is in it."""
    within = defaultdict(lambda: defaultdict(set))
    for user, used in uses:
        depth = next((n for n, (a, b) in enumerate(zip(user, used, strict=False)) if a != b), None)
        if depth is None:
            continue
        folder, one, other = "/".join(user[:depth]), user[depth], used[depth]
        within[folder][one].add(other)
        layer = {name: n for n, row in enumerate(layers.get(folder, ())) for name in row.split()}
        if layer and "__init__" not in (one, other) and layer[one] < layer[other]:
            yield f"{'/'.join(user)} uses {'/'.join(used)}, which lies above it"
    for folder, graph in within.items():
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            yield f"a circle in {folder or 'the top folder'}: {' <- '.join(error.args[1])}"


def test_cpp_layers(root):
    assert not list(faults(includes(root), {"": CPP}))


def test_python_layers(root):
    uses = list(imports(root))
    assert not list(faults(uses, {part: order.split() for part, order in PYTHON.items()}))
    for part, allowed in MAY_IMPORT.items():
        assert {used[0] for user, used in uses if user[0] == part} == {part, *allowed}


@pytest.mark.parametrize(
    ("uses", "fault"),
    [
        (["sets/a graph/b"], "lies above"),
        (["plan/a filter/b", "filter/c plan/d"], "circle in the top folder"),
        (["count/x/a count/y/b", "count/y/c count/x/d"], "circle in count"),
        (["plan/a plan/b", "plan/b plan/a"], "circle in plan"),
    ],
)
def test_faults_are_found(uses, fault):
    (found,) = faults([[path.split("/") for path in use.split()] for use in uses], {"": CPP})
    assert fault in found


def test_only_the_bindings_know_python(root):
    knowing = {
        path.parent.name
        for path in (root / "cpp").rglob("*.?pp")
        if re.search(r"#include <(pybind11|Python\.h)", path.read_text())
    }
    assert knowing == {"bindings"}
