"""Each part imports only those below it."""

import ast
import re
from importlib.util import resolve_name

import pytest

MAY_IMPORT = {
    "schemas": set(),
    "engine": {"schemas"},
    "connectors": {"schemas"},
    "pipelines": {"schemas", "engine", "connectors"},
}


def imported(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{each.name}" for each in node.names)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_python_parts(part, root):
    reached = set()
    for path in (root / part).rglob("*.py"):
        package = ".".join(["graphsieve", *path.parent.relative_to(root).parts])
        names = [f"{name}.".split(".") for name in imported(path.read_text(), package)]
        parts = {name[1] for name in names if name[0] == "graphsieve"}
        assert parts <= {part, *MAY_IMPORT[part]}, path
        reached |= parts
    assert reached == {part, *MAY_IMPORT[part]}


def test_only_the_bindings_know_python(root):
    knowing = {
        path.parent.name
        for path in (root / "cpp").rglob("*.?pp")
        if re.search(r'#include [<"](pybind11|Python\.h|bindings/)', path.read_text())
    }
    assert knowing == {"bindings"}
